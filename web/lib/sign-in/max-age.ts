// Passes a client's `max_age` on to the provider. It travels in the address that the sign-in leads back to.
import { authPath, type Realm } from "#authorizer/stack/realms.ts";
import { Problem } from "#runtime/support/problem.ts";

export const PROVIDER_MAX_AGE = "provider_max_age";

export const authorizePath = (realm: Realm): string => `${authPath(realm)}/oauth/authorize`;

/** Returns the `max_age` for the provider, if a sign-in leads back to a pinned request. */
export function maxAgeBefore(realm: Realm, returnAddress: string): number | undefined {
  const { pathname, searchParams } = new URL(returnAddress);
  return pathname === authorizePath(realm) ? secondsIn(searchParams.get(PROVIDER_MAX_AGE)) : undefined;
}

export function secondsIn(typed: string | null | undefined): number | undefined {
  if (!typed) return undefined;
  if (!/^\d{1,15}$/.test(typed)) throw new Problem(400, "invalid_request", "max_age must be a number of seconds.");
  return Number(typed);
}
