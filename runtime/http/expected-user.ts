import { Problem } from "../support/problem.ts";

/**
 * A page says whom it shows, so that it never acts as somebody else: a browser can hold both realms' cookies, and
 * another tab can sign in as another user.
 */
export const requireExpectedUser = (headers: Pick<Headers, "get">, sub: string): void =>
  requireShownUser(headers.get("x-expected-sub"), sub);

/** The same for a plain form, which says so in a field. */
export function requireShownUser(expected: string | null | undefined, sub: string): void {
  if (!expected || expected === sub) return;
  throw new Problem(401, "other-caller", "You are no longer signed in as the user that this page shows.");
}
