import type { ReactNode } from "react";
import { authPath, type Realm } from "#authorizer/stack/realms.ts";
import { EndThisSession } from "#web/components/client/account.tsx";
import { Action } from "#web/components/client/action.tsx";
import { Time } from "#web/components/client/time.tsx";
import { Card } from "#web/components/parts.tsx";
import { SessionHolder } from "#web/components/session-holder.tsx";
import { Table } from "#web/components/table.tsx";
import { type Session, sessions, stillOpen } from "#web/lib/sessions/records.ts";

/** Each takes a read. */
const MOST_SESSIONS = 200;

/** Returns the newest grant to each app, with the services of all its grants, and every other session as it is. */
function withOneRowForEachApp(newestFirst: Session[]): Session[] {
  const groups = Map.groupBy(newestFirst, ({ id, grant }) => (grant ? `app ${grant.clientId}` : id));
  return [...groups.values()].flatMap((group) => {
    const audiences = [...new Set(group.flatMap(({ grant }) => grant?.audiences ?? []))];
    return group.slice(0, 1).map((newest) => ({ ...newest, grant: newest.grant && { ...newest.grant, audiences } }));
  });
}

export async function ownSessions(realm: Realm, current: Session): Promise<ReactNode> {
  const ids = await sessions(realm).idsByLatestExpiry("userId", current.userId);
  const otherIds = ids.filter((id) => id !== current.id).slice(0, MOST_SESSIONS);
  const others = await Promise.all(otherIds.map((id) => sessions(realm).get(id)));
  const own = [current, ...others].flatMap((session) => (session?.userId === current.userId ? [session] : []));
  const live = (await stillOpen(realm, own)).sort((a, b) => (a.createdAt < b.createdAt ? 1 : -1));
  const columns: Record<string, (session: Session) => ReactNode> = {
    Where: (session) => (
      <>
        <SessionHolder session={session} /> {session.id === current.id && <span className="badge">This browser</span>}
      </>
    ),
    Since: ({ createdAt }) => <Time at={createdAt} />,
    Action: ({ id, grant }) =>
      id === current.id ? (
        <EndThisSession realm={realm} />
      ) : (
        <Action
          method="POST"
          path={`${authPath(realm)}/end-session`}
          body={grant ? { clientId: grant.clientId } : { id }}
        >
          End
        </Action>
      ),
  };
  return (
    <Card title="Browsers, command lines and apps">
      <Table rows={withOneRowForEachApp(live)} keyOf={({ id }) => id} columns={columns} empty="None." />
      {ids.length > MOST_SESSIONS + 1 && (
        <p className="muted">These are the most recently used. Sign out everywhere ends the others too.</p>
      )}
    </Card>
  );
}
