import type { Realm } from "../stack/realms.ts";
import type { TokenFailure } from "../support/errors.ts";

/** The claims of a verified token, with the realm that signed it. */
export interface Caller {
  readonly realm: Realm;
  readonly iss: string;
  readonly aud: string;
  /** The user, or `client:<id>` for a machine. It never changes, and is unique across both realms. */
  readonly sub: string;
  /** The session's id, with a suffix once an admin has taken a role from the user. A machine has none, so this is "". */
  readonly sid: string;
  readonly iat: number;
  readonly exp: number;
  readonly name: string;
  /** A label only: it may be missing, may change, and proves nothing. */
  readonly email?: string;
  /** An https address. It is left out of a token that has no room for it beside the roles. */
  readonly picture?: string;
  /** They count in `realm` alone: a public user's "admin" is not staff's. */
  readonly roles: readonly string[];
  /** The declared client that holds this token, for a user or as a machine. */
  readonly clientId?: string;
  /** Set when no user is behind the token. */
  readonly isMachine?: true;
}

export const machineSub = (clientId: string): string => `client:${clientId}`;

/** A token that yields no caller. */
export interface RejectedToken {
  readonly failure: TokenFailure;
  /** For the log: why keys or revocations could not be had. */
  readonly cause?: string;
}

export type CheckedToken = Caller | RejectedToken;

export function isCaller(checked: CheckedToken): checked is Caller {
  return !("failure" in checked);
}

/** Whether a token could not be checked, and so may be good. */
export function isOutage(checked: CheckedToken): checked is RejectedToken {
  return !isCaller(checked) && checked.failure.endsWith("-unavailable");
}
