import type { ReactNode } from "react";
import { authPath } from "#authorizer/stack/realms.ts";
import type { Caller } from "#authorizer/tokens/caller.ts";
import { Action } from "#web/components/client/action.tsx";
import { Time } from "#web/components/client/time.tsx";
import { Card, GrantHolder } from "#web/components/parts.tsx";
import { Table } from "#web/components/table.tsx";
import { type Session, sessions, stillOpen } from "#web/lib/sessions/records.ts";

export async function grantList({ realm, sub }: Caller): Promise<ReactNode> {
  const all = await stillOpen(realm, await sessions(realm).findAll("userId", sub));
  const columns: Record<string, (session: Session) => ReactNode> = {
    App: ({ grant }) => grant && <GrantHolder grant={grant} />,
    Since: ({ createdAt }) => <Time at={createdAt} />,
    Action: ({ id }) => (
      <Action method="POST" path={`${authPath(realm)}/oauth/end-grant`} body={{ id }}>
        End
      </Action>
    ),
  };
  return (
    <Card title="Apps that act in your name">
      <Table rows={all.filter(({ grant }) => grant)} keyOf={({ id }) => id} columns={columns} empty="None." />
    </Card>
  );
}
