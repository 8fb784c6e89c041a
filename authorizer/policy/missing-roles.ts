// What can be done about a refusal for want of a role.
import type { Admission } from "../stack/admission.ts";
import type { Realm } from "../stack/realms.ts";
import { type Decision, type Denial, decide, type RequestFacts } from "./decision.ts";
import { type Policy, realmsOf } from "./rules.ts";

/** Returns the realms in which the user may have got a needed role since their token was made. */
export function realmsWithNewRoles({ reason, rule }: Decision, { assignableRoles, memberRealms }: Admission): Realm[] {
  if (reason !== "missing-role" || !rule || rule.allow === "anyone") return [];
  return realmsOf(
    rule.allow.filter(
      ({ realm, role }) => role && (memberRealms.includes(realm) || assignableRoles[realm].includes(role)),
    ),
  );
}

/** Returns the assignable roles of which any one would admit the caller. Where rules overlap, it must meet them all. */
export function rolesToAskFor(
  { caller, neededRoles = [] }: Denial,
  policy: Policy,
  request: RequestFacts,
  { assignableRoles }: Admission,
): string[] {
  if (!caller || caller.clientId) return [];
  return assignableRoles[caller.realm]
    .filter((role) => neededRoles.includes(role))
    .filter((role) => decide(policy, request, [{ ...caller, roles: [...caller.roles, role] }]).allow);
}
