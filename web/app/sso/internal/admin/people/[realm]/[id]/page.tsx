import type { Metadata } from "next";
import type { ReactNode } from "react";
import { withQuery } from "#authorizer/support/links.ts";
import type { Caller } from "#authorizer/tokens/caller.ts";
import { BlockBadge } from "#web/components/block-badge.tsx";
import { Action } from "#web/components/client/action.tsx";
import { Time } from "#web/components/client/time.tsx";
import { REALM_LABELS } from "#web/components/labels.ts";
import { Loaded } from "#web/components/loaded.tsx";
import { Alert, Card, Facts, GrantHolder, Name, Roles } from "#web/components/parts.tsx";
import { Pager, Table } from "#web/components/table.tsx";
import { mayAdminister, requireAdmin } from "#web/lib/admin/access.ts";
import { ADMIN_API, ADMIN_PATH, userPath } from "#web/lib/admin/paths.ts";
import { PAGE_SIZE } from "#web/lib/admin/search.ts";
import { type PageProps, single } from "#web/lib/http/page-props.ts";
import { BUILT_IN_NAMES } from "#web/lib/providers/configured.ts";
import { type Session, sessionEnd, sessions, stillOpen } from "#web/lib/sessions/records.ts";
import { type FoundUser, findUser, type UserParams } from "#web/lib/users/find.ts";

export const metadata: Metadata = { title: "User" };

function Actions({ realm, user, caller }: FoundUser & { caller: Caller }): ReactNode {
  if (!mayAdminister(caller, "POST")) return <p className="muted">Your roles let you look, but not act.</p>;
  const api = ADMIN_API + userPath(realm, user.id);
  const isOwn = user.id === caller.sub;
  // Lifting has a place of its own, so that no second click on Block can land on it.
  return (
    <>
      <div className="row">
        <Action method="DELETE" path={`${api}/sessions`}>
          End all sessions
        </Action>
        {!isOwn && !user.blocked && (
          <Action method="PUT" path={`${api}/block`} className="danger">
            Block
          </Action>
        )}
      </div>
      {!isOwn && user.blocked && (
        <>
          <p className="muted">They cannot sign in until an admin lifts the block.</p>
          <div className="row">
            <Action method="DELETE" path={`${api}/block`}>
              Lift the block
            </Action>
          </div>
        </>
      )}
    </>
  );
}

function Profile({ realm, user, caller }: FoundUser & { caller: Caller }): ReactNode {
  const facts = {
    Name: <Name name={user.name} />,
    "E-mail": user.address ?? <span className="muted">Not given</span>,
    Realm: REALM_LABELS[realm].short,
    Provider: user.providerName ?? BUILT_IN_NAMES[realm],
    Roles: <Roles roles={user.roles} />,
    Status: user.blocked ? <BlockBadge user={user} /> : "May sign in",
    "Last sign-in": <Time at={user.lastSignInAt} />,
    Id: <code>{user.id}</code>,
  };
  return (
    <Card title="User">
      <Facts facts={facts} />
      {user.isRevoking && (
        <Alert>Their sessions are still being ended, so a token that they hold may still work. Reload to check.</Alert>
      )}
      <a href={withQuery(`${ADMIN_PATH}/trail`, { person: user.id })}>See their audit log</a>
      <Actions realm={realm} user={user} caller={caller} />
    </Card>
  );
}

async function sessionList({ realm, user }: FoundUser, caller: Caller, after: string | undefined): Promise<ReactNode> {
  const { items, next } = await sessions(realm).findPage("userId", user.id, { after, limit: PAGE_SIZE });
  const path = userPath(realm, user.id);
  const columns: Record<string, (session: Session) => ReactNode> = {
    Client: ({ client, grant, userAgent }) =>
      grant ? <GrantHolder grant={grant} /> : client === "cli" ? "Command line" : userAgent || "Browser",
    Began: ({ createdAt }) => <Time at={createdAt} />,
    "Ends if idle": (session) => <Time at={sessionEnd(realm, session)} />,
  };
  if (mayAdminister(caller, "POST")) {
    columns.Action = ({ id }) => (
      <Action method="DELETE" path={`${ADMIN_API}${path}/sessions/${id}`}>
        End
      </Action>
    );
  }
  const live = await stillOpen(realm, items);
  return (
    <Card title="Live sessions">
      <Table
        rows={live}
        keyOf={({ id }) => id}
        columns={columns}
        empty={next ? "None on this page." : "No live session."}
      />
      <Pager first={after && ADMIN_PATH + path} next={next && withQuery(ADMIN_PATH + path, { after: next })} />
    </Card>
  );
}

export default async function UserPage({ params, searchParams }: PageProps<UserParams>): Promise<ReactNode> {
  const caller = await requireAdmin("GET");
  async function details(): Promise<ReactNode> {
    const found = await findUser(await params);
    if (!found) return <p className="empty">There is no such user.</p>;
    return (
      <>
        <Profile {...found} caller={caller} />
        {await sessionList(found, caller, single((await searchParams).after))}
      </>
    );
  }
  return <Loaded>{details}</Loaded>;
}
