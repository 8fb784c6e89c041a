// The copy of each user's labels that `getUsers` reads, since the app may not read the auth table.
import pLimit from "p-limit";
import { PROFILE_BACKFILL, profileKey } from "#authorizer/stack/profiles.ts";
import type { Realm } from "#authorizer/stack/realms.ts";
import { authTable, profilesTable } from "../store/tables.ts";
import { DIRECTORY, type DirectoryEntry } from "./directory.ts";
import { type User, users } from "./records.ts";

const USERS_PER_STEP = 100;
const USERS_AT_ONCE = 8;

/**
 * A version starts with the time of the user's last deletion, which so outranks every sign-in before it: a write that
 * comes late cannot bring a name back.
 */
export function storeProfile(realm: Realm, user: User): Promise<void> {
  const { id, name, address: email, picture, isDeleted, deletedAt = "", lastSignInAt } = user;
  const labels = !isDeleted && { realm, name, email, picture };
  const version = `${deletedAt} ${isDeleted ? "" : lastSignInAt}`;
  return profilesTable.putUnlessOutdated({ ...profileKey(id), ...labels, version });
}

/**
 * Gives one page of the users whom an earlier release stored their profiles. It walks the list of names, since no role
 * may scan. Its last write reaches the finisher through the table's stream, as the next step.
 */
export async function backfillProfiles(after: string | undefined): Promise<void> {
  const { items, next } = await authTable.query<DirectoryEntry>(DIRECTORY.byName, { after, limit: USERS_PER_STEP });
  await pLimit(USERS_AT_ONCE).map(items, async ({ realm, id }) => {
    const user = await users(realm).get(id);
    if (user) await storeProfile(realm, user);
  });
  const step = { pk: PROFILE_BACKFILL, sk: "next" };
  // The place is a user's name, which must not stay behind.
  await (next ? profilesTable.put({ ...step, after: next }) : profilesTable.delete(step));
}
