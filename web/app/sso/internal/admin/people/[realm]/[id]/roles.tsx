import type { ReactNode } from "react";
import type { Member, MemberSelector } from "#authorizer/stack/members.ts";
import type { Caller } from "#authorizer/tokens/caller.ts";
import type { Actor } from "#runtime/store/actor.ts";
import { admission } from "#runtime/support/admission.ts";
import { Action } from "#web/components/client/action.tsx";
import { GiveRole } from "#web/components/client/giving.tsx";
import { Time } from "#web/components/client/time.tsx";
import { Alert, Card, Name, Roles } from "#web/components/parts.tsx";
import { Table } from "#web/components/table.tsx";
import { mayAdminister } from "#web/lib/admin/access.ts";
import { ADMIN_API, userPath } from "#web/lib/admin/paths.ts";
import { providerNameOf } from "#web/lib/providers/configured.ts";
import { isAssignable, isRunning, type RoleSource, roleSourcesOf } from "#web/lib/roles/held.ts";
import { type FoundUser, findUser } from "#web/lib/users/find.ts";
import { selectorOf } from "#web/lib/users/members.ts";

const SELECTOR_LABELS: Record<MemberSelector, string> = {
  github: "GitHub account",
  githubOrg: "GitHub organisation",
  githubTeam: "GitHub team",
  email: "address",
  emailDomain: "domain",
  claims: "claims",
};

function entryText(member: Member): string {
  const selector = selectorOf(member);
  const claims = Object.entries(member.claims ?? {}).map(([claim, value]) => `${claim}: ${value}`);
  return `${SELECTOR_LABELS[selector]} ${selector === "claims" ? claims.join(", ") : member[selector]}`;
}

async function Giver({ by }: { by: Actor }): Promise<ReactNode> {
  const name = by.name || (await findUser({ realm: by.realm, id: by.sub }))?.user.name;
  return name === undefined ? "a deleted user" : <Name name={name} />;
}

function Origin({ realm, user, source }: FoundUser & { source: RoleSource }): ReactNode {
  if (source.from === "provider") return `${providerNameOf(realm, user)}, as last seen`;
  if (source.from === "members") return `The config's members, by ${entryText(source.member)}`;
  return (
    <>
      Given by <Giver by={source.by} />
      {!isAssignable(realm, source.role) && (
        <div className="muted">It does not count while assignableRoles lacks it.</div>
      )}
    </>
  );
}

export async function roleList({ realm, user }: FoundUser, caller: Caller): Promise<ReactNode> {
  const unlisted = (user.assignedRoles ?? []).filter((given) => isRunning(given) && !isAssignable(realm, given.role));
  const sources = [
    ...(await roleSourcesOf(realm, user)),
    ...unlisted.map((given) => ({ from: "admin" as const, ...given })),
  ];
  const rolesPath = `${ADMIN_API}${userPath(realm, user.id)}/roles`;
  const mayAct = mayAdminister(caller, "POST");
  const columns: Record<string, (source: RoleSource) => ReactNode> = {
    Role: ({ role }) => <Roles roles={[role]} />,
    From: (source) => <Origin realm={realm} user={user} source={source} />,
    Ends: ({ until }) => (until ? <Time at={until} /> : "No end is set"),
  };
  if (mayAct && sources.some(({ from }) => from === "admin")) {
    columns.Action = ({ from, role }) =>
      from === "admin" ? (
        <Action method="DELETE" path={`${rolesPath}/${role}`} aria-label={`Take away ${role}`}>
          Take away
        </Action>
      ) : (
        "–"
      );
  }
  const assignable = admission().assignableRoles[realm];
  return (
    <Card title="Roles">
      <Table rows={sources} keyOf={(source) => JSON.stringify(source)} columns={columns} empty="No role." />
      {user.isTakingRole && (
        <Alert>A role is still being taken away, so a token may still hold it. Reload to check.</Alert>
      )}
      {mayAct &&
        assignable.length > 0 &&
        (user.id === caller.sub ? (
          <p className="muted">Only another admin can give you a role.</p>
        ) : (
          <GiveRole rolesPath={rolesPath} roles={assignable} renderedAt={Date.now()} />
        ))}
    </Card>
  );
}
