import type { TokenFailure } from "../support/errors.ts";
import { type Caller, type CheckedToken, isCaller, isOutage, type RejectedToken } from "../tokens/caller.ts";
import { isSafeMethod } from "../tokens/credentials.ts";
import { rulesFor } from "./matching.ts";
import { type Grant, type Method, type Policy, type Rule, realmsOf } from "./rules.ts";

export type DenyReason =
  | TokenFailure
  | "no-token"
  | "renewal-unavailable"
  | "missing-role"
  | "people-only"
  | "method-not-allowed"
  | "method-override"
  | "cross-origin-write"
  | "ambiguous-path"
  | "no-rule";

/** A decision to refuse. `refusals.ts` says what the caller is then told. */
export interface Denial {
  allow: false;
  reason: DenyReason;
  rule?: Rule;
  caller?: Caller;
  /** With `missing-role`: any one of these would do. */
  neededRoles?: string[];
  cause?: string;
}

export type Decision =
  | { allow: true; reason: "open-route"; rule?: Rule; caller?: undefined }
  | { allow: true; reason: "rule-satisfied"; rule: Rule; caller: Caller }
  | Denial;

export interface RequestFacts {
  method: string;
  /** As it was sent: not decoded, not normalised, and without the query. */
  path: string;
  /** A header asks the server to treat the request as another method. */
  overridesMethod?: boolean;
  /** The tokens came from cookies, and the browser says that another origin sent the request. */
  cookiesFromOtherOrigin?: boolean;
}

function grantsFor(grants: readonly Grant[], caller: Caller, method: string): Grant[] {
  return grants.filter(({ realm, methods }) => realm === caller.realm && (methods?.includes(method as Method) ?? true));
}

function admits(grants: readonly Grant[], caller: Caller, method: string): boolean {
  return grantsFor(grants, caller, method).some(({ role }) =>
    role === undefined ? !caller.isMachine : caller.roles.includes(role),
  );
}

/** Returns why none of these tokens meets a rule's grants. */
function explainDenial(
  grants: readonly Grant[],
  method: string,
  callers: readonly Caller[],
  rejected: readonly RejectedToken[],
): Omit<Denial, "allow"> {
  // A token that could not be checked might have been good, so neither 401 nor 403 would be true.
  const outage = rejected.find(isOutage);
  if (outage) return { reason: outage.failure, cause: outage.cause };
  const caller = callers.find(({ realm }) => grants.some((grant) => grant.realm === realm));
  if (!caller) return { reason: rejected[0]?.failure ?? (callers.length > 0 ? "wrong-realm" : "no-token") };
  const ways = grantsFor(grants, caller, method);
  const neededRoles = ways.flatMap(({ role }) => role ?? []);
  if (neededRoles.length > 0) return { reason: "missing-role", caller, neededRoles };
  return { reason: ways.length > 0 ? "people-only" : "method-not-allowed", caller };
}

export type ClosedRule = Rule & { allow: readonly Grant[] };

export const isClosed = (rule: Rule): rule is ClosedRule => rule.allow !== "anyone";

/** The one decision, made alike by the authorizer, the guard and other teams' services. It is pure. */
export function decideBy(
  rules: Rule[] | "ambiguous",
  otherwise: Policy["otherwise"],
  request: Omit<RequestFacts, "path">,
  tokens: readonly CheckedToken[],
): Decision {
  if (rules === "ambiguous") return { allow: false, reason: "ambiguous-path" };
  if (rules.length === 0 && otherwise === "deny") return { allow: false, reason: "no-rule" };
  // The rule with fewer realms comes first, so that a stranger is sent to a sign-in that can satisfy them all.
  const closed = rules.filter(isClosed).sort((a, b) => realmsOf(a.allow).length - realmsOf(b.allow).length);
  const [first] = closed;
  if (!first) return { allow: true, reason: "open-route", rule: rules[0] };
  if (request.overridesMethod) return { allow: false, reason: "method-override", rule: first };

  // One caller must meet every rule, so each rule narrows those that the last one admitted.
  const rejected = tokens.filter((token): token is RejectedToken => !isCaller(token));
  let callers = tokens.filter(isCaller);
  for (const rule of closed) {
    const admitted = callers.filter((caller) => admits(rule.allow, caller, request.method));
    if (admitted.length === 0) {
      return { allow: false, rule, ...explainDenial(rule.allow, request.method, callers, rejected) };
    }
    callers = admitted;
  }
  const caller = callers[0] as Caller;
  if (request.cookiesFromOtherOrigin && !isSafeMethod(request.method)) {
    return { allow: false, reason: "cross-origin-write", rule: first, caller };
  }
  return { allow: true, reason: "rule-satisfied", rule: first, caller };
}

/** `decideBy` for a path. `RequestVerifier` takes the two steps itself, since the rules say which tokens to check. */
export function decide(policy: Policy, request: RequestFacts, tokens: readonly CheckedToken[]): Decision {
  return decideBy(rulesFor(policy, request.path), policy.otherwise, request, tokens);
}
