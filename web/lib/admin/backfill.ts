// Gives the users whom an earlier release stored their further search terms. It walks the list of names, since no role
// may scan, and each step can be repeated.
import pLimit from "p-limit";
import { authTable } from "../store/tables.ts";
import { DIRECTORY, type DirectoryEntry, furtherEntriesFor } from "../users/directory.ts";
import { users } from "../users/records.ts";

const PROGRESS = { pk: "directory#backfill", sk: "terms" };

interface Progress {
  after?: string;
  isDone: boolean;
}

const WORK_FOR_MS = 3000;
const USERS_PER_STEP = 100;
/** The terms share a partition, whose 1,000 writes a second must leave room for sign-ins. */
const USERS_AT_ONCE = 4;

async function addTerms({ realm, id, hasAllTerms }: DirectoryEntry): Promise<void> {
  const user = hasAllTerms ? undefined : await users(realm).get(id);
  for (const entry of user ? furtherEntriesFor(realm, user) : []) await authTable.put(entry);
}

/** Goes on for a few seconds from where the last call stopped. True once every user has all their terms. */
export async function backfillTerms(): Promise<boolean> {
  const stopAt = Date.now() + WORK_FOR_MS;
  let progress: Progress = (await authTable.get<Progress>(PROGRESS)) ?? { isDone: false };
  while (!progress.isDone && Date.now() < stopAt) {
    const range = { after: progress.after, limit: USERS_PER_STEP };
    const { items, next } = await authTable.query<DirectoryEntry>(DIRECTORY.byName, range);
    await pLimit(USERS_AT_ONCE).map(items, addTerms);
    progress = { after: next, isDone: !next };
    await authTable.put({ ...PROGRESS, ...progress });
  }
  return progress.isDone;
}
