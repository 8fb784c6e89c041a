import type { Metadata } from "next";
import type { ReactNode } from "react";
import { withQuery } from "#authorizer/support/links.ts";
import type { Caller } from "#authorizer/tokens/caller.ts";
import { DecideRequest } from "#web/components/client/giving.tsx";
import { Time } from "#web/components/client/time.tsx";
import { REALM_LABELS } from "#web/components/labels.ts";
import { Loaded } from "#web/components/loaded.tsx";
import { Card, Identifiers, Name, Roles } from "#web/components/parts.tsx";
import { Pager } from "#web/components/table.tsx";
import { mayAdminister, requireAdmin } from "#web/lib/admin/access.ts";
import { ADMIN_API, ADMIN_PATH, userPath } from "#web/lib/admin/paths.ts";
import { type PageProps, single } from "#web/lib/http/page-props.ts";
import type { OpenRequest } from "#web/lib/roles/open-requests.ts";
import { shownRequests } from "../shown-requests.ts";

export const metadata: Metadata = { title: "Requests" };

const PATH = `${ADMIN_PATH}/requests`;

function Decision({ user, request, caller }: OpenRequest & { caller: Caller }): ReactNode {
  if (!mayAdminister(caller, "POST")) return null;
  if (user.id === caller.sub)
    return <p className="muted">This is your own request, so another admin must decide it.</p>;
  return <DecideRequest path={`${ADMIN_API}/requests/${request.id}`} renderedAt={Date.now()} />;
}

function Request({ caller, ...open }: OpenRequest & { caller: Caller }): ReactNode {
  const { realm, user, request } = open;
  return (
    <li className="stack">
      <div>
        <a href={ADMIN_PATH + userPath(realm, user.id)}>
          <Name name={user.name} />
        </a>{" "}
        asks for <Roles roles={[request.role]} />
        <div className="muted small">
          {REALM_LABELS[realm]}, <Time at={request.at} />
        </div>
        <Identifiers sub={user.id} address={user.address} login={user.login} />
      </div>
      {request.reason ? (
        <blockquote dir="auto">{request.reason}</blockquote>
      ) : (
        <p className="muted">No reason given.</p>
      )}
      <Decision {...open} caller={caller} />
    </li>
  );
}

async function list(caller: Caller, after: string | undefined): Promise<ReactNode> {
  const { items, next } = await shownRequests(after);
  return (
    <>
      {items.length === 0 ? (
        <p className="empty">{after || next ? "None on this page." : "Nobody is waiting for an answer."}</p>
      ) : (
        <ul className="stack requests">
          {items.map((open) => (
            <Request key={open.request.id} {...open} caller={caller} />
          ))}
        </ul>
      )}
      <Pager first={after && PATH} next={next && withQuery(PATH, { after: next })} />
    </>
  );
}

export default async function RequestsPage({ searchParams }: PageProps): Promise<ReactNode> {
  const caller = await requireAdmin("GET");
  return (
    <Card title="Requests for access">
      <Loaded>{async () => list(caller, single((await searchParams).after))}</Loaded>
    </Card>
  );
}
