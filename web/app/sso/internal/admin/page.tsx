import type { Metadata } from "next";
import type { ReactNode } from "react";
import { withQuery } from "#authorizer/support/links.ts";
import { BlockBadge } from "#web/components/block-badge.tsx";
import { Time } from "#web/components/client/time.tsx";
import { REALM_LABELS } from "#web/components/labels.ts";
import { Loaded } from "#web/components/loaded.tsx";
import { Card, Identifiers, Name, Roles } from "#web/components/parts.tsx";
import { Pager, Table } from "#web/components/table.tsx";
import { requireAdmin } from "#web/lib/admin/access.ts";
import { ADMIN_PATH, userPath } from "#web/lib/admin/paths.ts";
import { findUsers, type ListedUser } from "#web/lib/admin/search.ts";
import { type PageProps, single } from "#web/lib/http/page-props.ts";
import { providerNameOf } from "#web/lib/providers/configured.ts";
import { SearchAgain } from "./search-again.tsx";

export const metadata: Metadata = { title: "Users" };

const COLUMNS: Record<string, (row: ListedUser) => ReactNode> = {
  User: ({ realm, user }) => (
    <>
      <a href={ADMIN_PATH + userPath(realm, user.id)}>
        <Name name={user.name} />
      </a>{" "}
      {user.blocked && <BlockBadge user={user} />}
      <Identifiers sub={user.id} address={user.address} login={user.login} />
    </>
  ),
  Realm: ({ realm, user }) => (
    <>
      {REALM_LABELS[realm]}
      <div className="muted">{providerNameOf(realm, user)}</div>
    </>
  ),
  Roles: ({ roles }) => <Roles roles={roles} />,
  "Last sign-in": ({ user }) => <Time at={user.lastSignInAt} />,
  Sessions: ({ liveSessions }) => `${liveSessions.count}${liveSessions.more ? "+" : ""}`,
};

const SEARCHED = "Name, e-mail, GitHub login or id";

function whyEmpty(q: string | undefined, after: string | undefined, mayBeMore: boolean): string {
  if (mayBeMore) return "Nobody so far.";
  if (after) return "There is nobody after the previous page.";
  if (!q) return "Nobody else has signed in yet.";
  return q.startsWith("@")
    ? "Nobody with that GitHub login has signed in."
    : "Nobody matches. To ask GitHub who has a login today, put @ before it.";
}

async function results(q: string | undefined, after: string | undefined): Promise<ReactNode> {
  const { items, next, isPartial } = await findUsers(q ?? "", after);
  const empty = whyEmpty(q, after, isPartial || Boolean(next));
  return (
    <>
      {isPartial && <SearchAgain />}
      <Table rows={items} keyOf={({ user }) => user.id} columns={COLUMNS} empty={empty} />
      <Pager first={after && withQuery(ADMIN_PATH, { q })} next={next && withQuery(ADMIN_PATH, { q, after: next })} />
    </>
  );
}

export default async function UsersPage({ searchParams }: PageProps): Promise<ReactNode> {
  await requireAdmin("GET");
  const query = await searchParams;
  const q = single(query.q);
  return (
    <Card title="Users">
      <search>
        <form className="row" autoComplete="off">
          <input type="search" name="q" aria-label={SEARCHED} placeholder={SEARCHED} defaultValue={q} />
          <button type="submit" className="primary">
            Find
          </button>
        </form>
      </search>
      <Loaded>{() => results(q, single(query.after))}</Loaded>
    </Card>
  );
}
