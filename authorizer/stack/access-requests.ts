import type { Realm } from "./realms.ts";

/** Below an issuer. */
export const ACCESS_REQUESTS_PATH = "access-requests";
export const MAX_REASON_LENGTH = 500;

/** One of a user's requests for a role, as they see it. */
export interface OwnRequest {
  role: string;
  status: "pending" | "granted" | "declined";
  /** An ISO time, while a declined request cannot be repeated. */
  askAgainAt?: string;
  /** The page that they were refused. */
  next?: string;
}

/** Returns the requests of the user who has this session cookie. */
export type ReadOwnRequests = (realm: Realm, sessionCookie: string) => Promise<OwnRequest[]>;
