// An admin gives a role, takes it away, or decides a request for one.
import { z } from "zod";
import type { Realm } from "#authorizer/stack/realms.ts";
import { endOf, UNTIL_EXPECTED } from "#authorizer/support/time.ts";
import type { Caller } from "#authorizer/tokens/caller.ts";
import { readJson, readOptionalJson } from "#runtime/http/body.ts";
import { Problem, report } from "#runtime/support/problem.ts";
import { changeAccess, decided, requireAssignable, withoutRole, withRoleGiven } from "../roles/changes.ts";
import { isRunning, rolesOf } from "../roles/held.ts";
import { findOpenRequest, isOpen, unlistAsOpen } from "../roles/open-requests.ts";
import { fitsCookie } from "../sessions/claims.ts";
import { orLeftToFinisher, REVOKING_LIMIT_MS, tooManySessions } from "../sessions/endings.ts";
import { revokeEarlierSeries } from "../sessions/token-series.ts";
import type { Access } from "../users/access.ts";
import { type FoundUser, isId } from "../users/find.ts";
import type { User } from "../users/records.ts";

const until = z
  .string(UNTIL_EXPECTED)
  .transform(endOf)
  .pipe(z.string(UNTIL_EXPECTED).refine((time) => isRunning({ until: time }), "must be in the future"))
  .nullish()
  .transform((time) => time ?? undefined);

// Strict, since a misspelt `until` would give the role for good.
const Giving = z.strictObject({ until });
const Deciding = z.strictObject({ approve: z.boolean("must be true or false"), until });

async function revokeWhatWasTaken(realm: Realm, user: User): Promise<void> {
  if (!user.isTakingRole) return;
  await orLeftToFinisher("the tokens that still hold the role will be revoked by themselves", async () => {
    if (!(await revokeEarlierSeries(realm, user, REVOKING_LIMIT_MS))) throw tooManySessions();
  });
}

async function given(
  { realm, user }: FoundUser,
  access: Access,
  role: string,
  end: string | undefined,
  admin: Caller,
): Promise<Access> {
  requireAssignable(realm, role);
  if (user.id === admin.sub)
    throw new Problem(403, "own-account", "You cannot give yourself a role. Ask another admin.");
  const after = withRoleGiven(access, role, end, admin);
  if (!fitsCookie(realm, { ...user, roles: await rolesOf(realm, { ...user, ...after }) })) {
    throw new Problem(409, "too-many-roles", "With that role the user would have more than a cookie can hold.");
  }
  return after;
}

export async function giveRole(
  { realm, user }: FoundUser,
  admin: Caller,
  { role }: { role: string },
  request: Request,
): Promise<void> {
  const { until } = await readOptionalJson(request, Giving);
  const changed = await changeAccess(realm, user.id, admin, (access, current) =>
    given({ realm, user: current }, access, role, until, admin),
  );
  await revokeWhatWasTaken(realm, changed);
}

/** A role that they do not hold is no error. One that only `members` or their provider gives is, since it would stay. */
export async function takeRole({ realm, user }: FoundUser, admin: Caller, { role }: { role: string }): Promise<void> {
  let wasGiven = false;
  const changed = await changeAccess(realm, user.id, admin, (access) => {
    wasGiven = access.assignedRoles.some((held) => held.role === role && isRunning(held));
    return wasGiven ? { ...access, assignedRoles: withoutRole(access.assignedRoles, role) } : access;
  });
  await revokeWhatWasTaken(realm, changed);
  if (!wasGiven && (await rolesOf(realm, changed)).includes(role)) {
    throw new Problem(409, "not-assigned", "No admin gave that role. Take it away in members, or at the provider.");
  }
}

const notOpen = (): Problem =>
  new Problem(404, "not-found", "There is no such open request. It may have been decided already.");

export async function decideRequest(id: string, admin: Caller, request: Request): Promise<void> {
  const { approve, until } = await readJson(request, Deciding);
  const open = isId(id) ? await findOpenRequest(id) : undefined;
  if (!open) throw notOpen();
  const { realm, user } = open;
  if (user.id === admin.sub)
    throw new Problem(403, "own-account", "You cannot decide your own request. Ask another admin.");
  const changed = await changeAccess(realm, user.id, admin, (access, current) => {
    const pending = access.accessRequests.find((one) => one.id === id && isOpen(one));
    if (!pending) throw notOpen();
    if (approve) return given({ realm, user: current }, access, pending.role, until, admin);
    return {
      ...access,
      accessRequests: access.accessRequests.map((one) => (one === pending ? decided(one, "declined") : one)),
    };
  });
  await revokeWhatWasTaken(realm, changed);
  // An entry that is left behind goes when the list is next read.
  await unlistAsOpen(id).catch(report);
}
