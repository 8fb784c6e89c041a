// A user's requests for a role. Their record holds at most one for each role, which is what keeps them from flooding.
import type { OwnRequest } from "#authorizer/stack/access-requests.ts";
import type { Realm } from "#authorizer/stack/realms.ts";
import { newId } from "#runtime/app-table.ts";
import { Problem } from "#runtime/support/problem.ts";
import type { AccessRequest } from "../users/access.ts";
import type { User } from "../users/records.ts";
import { changeAccess, requireAssignable, withoutRole } from "./changes.ts";
import { isAssignable, isRunning } from "./held.ts";
import { isLapsed, listAsOpen } from "./open-requests.ts";

const ASK_AGAIN_AFTER_MS = 86_400_000;
const MOST_PENDING = 5;

function asOwn({ role, status, at, next }: AccessRequest): OwnRequest {
  const askAgainAt = Date.parse(at) + ASK_AGAIN_AFTER_MS;
  const mustWait = status === "declined" && askAgainAt > Date.now();
  return { role, status, next, askAgainAt: mustWait ? new Date(askAgainAt).toISOString() : undefined };
}

/** Returns the requests that still say something true, newest first. One that was granted goes when its role does. */
export function ownRequestsOf(realm: Realm, { accessRequests = [], assignedRoles = [] }: User): OwnRequest[] {
  const isHeld = (role: string): boolean => assignedRoles.some((given) => given.role === role && isRunning(given));
  return accessRequests
    .filter((request) => isAssignable(realm, request.role) && !isLapsed(request))
    .filter(({ role, status }) => status !== "granted" || isHeld(role))
    .toReversed()
    .map(asOwn);
}

/** Returns the request. Asking again while it is pending or granted changes nothing. */
export async function askForRole(
  realm: Realm,
  { id: sub, name }: User,
  asked: Pick<AccessRequest, "role" | "reason" | "next">,
): Promise<OwnRequest | undefined> {
  const { role } = asked;
  requireAssignable(realm, role);
  const user = await changeAccess(realm, sub, { realm, sub, name }, async (access, current) => {
    const own = ownRequestsOf(realm, current);
    const earlier = own.find((request) => request.role === role);
    if (earlier && earlier.status !== "declined") return access;
    if (earlier?.askAgainAt) {
      throw new Problem(429, "declined", `That request was declined. You can ask again after ${earlier.askAgainAt}.`);
    }
    if (own.filter(({ status }) => status === "pending").length >= MOST_PENDING) {
      throw new Problem(429, "too-many-requests", `You have ${MOST_PENDING} pending requests. Wait for an answer.`);
    }
    const request: AccessRequest = { ...asked, id: newId(), status: "pending", at: new Date().toISOString() };
    await listAsOpen(realm, sub, request);
    return { ...access, accessRequests: [...withoutRole(access.accessRequests, role), request] };
  });
  return ownRequestsOf(realm, user).find((request) => request.role === role);
}
