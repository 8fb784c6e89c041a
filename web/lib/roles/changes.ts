// Changes to a user's assigned roles and requests. Each is one write to their record, from which the audit log reads it.
import { randomUUID } from "node:crypto";
import type { Realm } from "#authorizer/stack/realms.ts";
import { type Actor, storedActorOf } from "#runtime/store/actor.ts";
import { admission } from "#runtime/support/admission.ts";
import { Problem } from "#runtime/support/problem.ts";
import type { Access, AccessRequest, AssignedRole } from "../users/access.ts";
import { noSuchUser } from "../users/find.ts";
import { type User, users } from "../users/records.ts";
import { isAssignable, isRunning } from "./held.ts";

export function requireAssignable(realm: Realm, role: string): void {
  if (isAssignable(realm, role)) return;
  const listed = admission().assignableRoles[realm].join(", ") || "none";
  const message = `That role is not among the ${realm} realm's assignableRoles, which are: ${listed}.`;
  throw new Problem(400, "not-assignable", message);
}

export const withoutRole = <Entry extends { role: string }>(entries: Entry[], role: string): Entry[] =>
  entries.filter((entry) => entry.role !== role);

export const decided = ({ id, role, next }: AccessRequest, status: "granted" | "declined"): AccessRequest => ({
  id,
  role,
  next,
  status,
  at: new Date().toISOString(),
});

/** Returns the access with this role, which also answers a request for it. */
export function withRoleGiven(
  { assignedRoles, accessRequests }: Access,
  role: string,
  until: string | undefined,
  by: Actor,
): Access {
  const isUnchanged = assignedRoles.some((held) => held.role === role && held.until === until);
  const given = { role, until, givenAt: new Date().toISOString(), by: storedActorOf(by) };
  return {
    assignedRoles: isUnchanged ? assignedRoles : [...withoutRole(assignedRoles, role), given],
    accessRequests: accessRequests.map((request) =>
      request.role === role && request.status === "pending" ? decided(request, "granted") : request,
    ),
  };
}

/** Whether a token may hold a role for longer than it is now given. */
function isCutShort(before: AssignedRole[], after: AssignedRole[]): boolean {
  const outlasts = (now: AssignedRole, earlier: AssignedRole): boolean =>
    now.role === earlier.role && (!now.until || (earlier.until !== undefined && now.until >= earlier.until));
  return before.filter(isRunning).some((earlier) => !after.some((now) => outlasts(now, earlier)));
}

/**
 * Returns the user after the change. With `isTakingRole` set, their tokens are still to be revoked.
 * @param change Is asked again when another change has come in between.
 */
export async function changeAccess(
  realm: Realm,
  userId: string,
  by: Actor,
  change: (access: Access, user: User) => Access | Promise<Access>,
): Promise<User> {
  for (;;) {
    const user = await users(realm).get(userId);
    if (!user || user.isDeleted) throw noSuchUser();
    const { assignedRoles = [], accessRequests = [], accessRevision, tokenSeries = 0 } = user;
    const before = { assignedRoles, accessRequests };
    const after = await change(before, user);
    if (JSON.stringify(after) === JSON.stringify(before)) return user;
    const changes = {
      ...after,
      ...(isCutShort(assignedRoles, after.assignedRoles) && { tokenSeries: tokenSeries + 1, isTakingRole: true }),
      accessRevision: randomUUID(),
      accessChangedBy: storedActorOf(by),
      updatedAt: new Date().toISOString(),
    };
    const changed = await users(realm).update(userId, changes, { accessRevision });
    if (changed) return changed;
  }
}
