import { REALMS, type Realm } from "#authorizer/stack/realms.ts";
import type { Page } from "#runtime/store/table.ts";
import { gitHubAccountId } from "../providers/github-api.ts";
import { rolesOf } from "../roles/held.ts";
import { sessions, stillOpen } from "../sessions/records.ts";
import { authTable } from "../store/tables.ts";
import { DIRECTORY, type DirectoryEntry, entriesFor } from "../users/directory.ts";
import { type FoundUser, findRecord, findUser } from "../users/find.ts";
import { userIdOf, users } from "../users/records.ts";
import { searchPrefix } from "../users/search-terms.ts";
import { backfillTerms } from "./backfill.ts";

export const PAGE_SIZE = 25;
const COUNTED_SESSIONS = 10;
/** Stale and repeated entries are read past, for up to this many queries. */
const MOST_QUERIES = 10;

/** Spreadsheets, and the export of earlier releases, put a quote before a `sub` that starts with "-". */
const SUB = /^'?([\w-]{32})$/;
const AT_LOGIN = /^@([\w-]{1,39})$/;

export interface ListedUser extends FoundUser {
  roles: string[];
  liveSessions: { count: number; more: boolean };
}

export interface Results<Row> extends Page<Row> {
  /** Some users of an earlier release are not yet found by all their terms. */
  isPartial: boolean;
}

async function follow({ pk, sk, realm, id }: DirectoryEntry, prefix: string): Promise<(FoundUser & { sk: string })[]> {
  const user = await users(realm).get(id);
  // Only a user's first matching entry counts. That skips stale entries, and lists nobody twice.
  const first =
    user && !user.isDeleted
      ? entriesFor(realm, user).find((entry) => entry.pk === pk && entry.sk.startsWith(prefix))
      : undefined;
  return user && first?.sk === sk ? [{ realm, user, sk }] : [];
}

interface Scope {
  after?: string;
  /** The default is both. */
  realm?: Realm;
}

/** Returns a page of users. It looks for one more than a page holds, so that a next page has somebody on it. */
async function readDirectory(pk: string, prefix: string, { after: start, realm }: Scope): Promise<Page<FoundUser>> {
  const found: (FoundUser & { sk: string })[] = [];
  let after = start;
  for (let queries = 0; queries < MOST_QUERIES; queries++) {
    const { items, next } = await authTable.query<DirectoryEntry>(pk, { prefix, after, limit: PAGE_SIZE + 1 });
    found.push(
      ...(
        await Promise.all(
          items.filter((entry) => entry.realm === (realm ?? entry.realm)).map((entry) => follow(entry, prefix)),
        )
      ).flat(),
    );
    if (found.length > PAGE_SIZE) return { items: found.slice(0, PAGE_SIZE), next: found[PAGE_SIZE - 1]?.sk };
    after = next;
    if (!after) break;
  }
  return { items: found, next: after };
}

/** Finds a deleted user too. */
export async function findRecordBySub(id: string): Promise<FoundUser | undefined> {
  return (await Promise.all(REALMS.map((realm) => findRecord({ realm, id })))).find(Boolean);
}

/** GitHub is asked, since a stored login may have changed hands, and earlier releases stored none. */
async function findByLogin(login: string): Promise<FoundUser | undefined> {
  const accountId = await gitHubAccountId(login);
  return accountId ? findUser({ realm: "public", id: userIdOf("public", accountId) }) : undefined;
}

/** Finds users by a `sub`, an @login or the start of a term. Its reads do not grow with their number. */
export async function search(text: string, scope: Scope): Promise<Results<FoundUser>> {
  if (!text) return { ...(await readDirectory(DIRECTORY.byName, "", scope)), isPartial: false };
  const [sub, login] = [SUB.exec(text)?.[1], AT_LOGIN.exec(text)?.[1]];
  const named = sub ? await findRecordBySub(sub) : login && (await findByLogin(login));
  if (named && !named.user.isDeleted)
    return { items: named.realm === (scope.realm ?? named.realm) ? [named] : [], isPartial: false };
  const prefix = searchPrefix(text);
  if (!prefix) return { items: [], isPartial: false };
  const isPartial = !(await backfillTerms());
  return { ...(await readDirectory(DIRECTORY.byTerm, prefix, scope)), isPartial };
}

async function withSessions({ realm, user }: FoundUser): Promise<ListedUser> {
  const { items, next } = await sessions(realm).findPage("userId", user.id, { limit: COUNTED_SESSIONS });
  const count = (await stillOpen(realm, items)).filter(({ ending }) => !ending).length;
  return { realm, user, roles: await rolesOf(realm, user), liveSessions: { count, more: next !== undefined } };
}

/** `search` in both realms, with what the page shows of each user. */
export async function findUsers(text: string, after?: string): Promise<Results<ListedUser>> {
  const { items, ...rest } = await search(text, { after });
  return { ...rest, items: await Promise.all(items.map(withSessions)) };
}
