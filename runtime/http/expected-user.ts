import { Problem } from "../support/problem.ts";

const EXPECTED_USER = "x-expected-sub";

const isShownUser = (expected: string | null | undefined, sub: string): boolean => !expected || expected === sub;

/**
 * A page says whom it shows, so that it never acts as somebody else: a browser can hold both realms' cookies, and
 * another tab can sign in as another user.
 */
export const isExpectedUser = (headers: Pick<Headers, "get">, sub: string): boolean =>
  isShownUser(headers.get(EXPECTED_USER), sub);

export const requireExpectedUser = (headers: Pick<Headers, "get">, sub: string): void =>
  requireShownUser(headers.get(EXPECTED_USER), sub);

/** The same for a plain form, which says so in a field. */
export function requireShownUser(expected: string | null | undefined, sub: string): void {
  if (isShownUser(expected, sub)) return;
  throw new Problem(401, "other-caller", "You are no longer signed in as the user that this page shows.");
}
