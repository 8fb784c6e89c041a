// The table of profiles: a copy of each user's labels, which the gate writes and the app may read.
import type { Realm } from "./realms.ts";

/** What an app may know of any user. */
export interface Profile {
  sub: string;
  realm: Realm;
  name: string;
  /** A label only: it may be missing, may change, and proves nothing. */
  email?: string;
  /** An https address. */
  picture?: string;
}

export const profileKey = (sub: string): { pk: string; sk: string } => ({ pk: sub, sk: "profile" });

/** The `pk` of the items that have the finisher copy the users whom an earlier release stored. No `sub` is like it. */
export const PROFILE_BACKFILL = "#backfill";

/** The name follows from the revocation list's, since a function whose 4 KB are full has no room for a variable. */
export const profilesTableName = (revocationTableName: string): string => `${revocationTableName}-profiles`;
