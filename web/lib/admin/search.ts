import { REALMS, type Realm } from "#authorizer/stack/realms.ts";
import type { Page } from "#runtime/store/table.ts";
import { gitHubAccountId } from "../providers/github-api.ts";
import { rolesOf } from "../roles/held.ts";
import { sessions, stillOpen } from "../sessions/records.ts";
import { followedPage } from "../store/followed-page.ts";
import { DIRECTORY, type DirectoryEntry, entriesFor } from "../users/directory.ts";
import { type FoundUser, findRecord, findUser } from "../users/find.ts";
import { userIdOf } from "../users/records.ts";
import { searchPrefix } from "../users/search-terms.ts";
import { backfillTerms } from "./backfill.ts";

export const PAGE_SIZE = 25;
const COUNTED_SESSIONS = 10;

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

async function follow({ pk, sk, realm, id }: DirectoryEntry, prefix: string): Promise<FoundUser | undefined> {
  const found = await findUser({ realm, id });
  // Only a user's first matching entry counts. That skips stale entries, and lists nobody twice.
  const first = found && entriesFor(realm, found.user).find((entry) => entry.pk === pk && entry.sk.startsWith(prefix));
  return first?.sk === sk ? found : undefined;
}

interface Scope {
  after?: string;
  /** The default is both. */
  realm?: Realm;
}

function readDirectory(pk: string, prefix: string, { after, realm }: Scope): Promise<Page<FoundUser>> {
  return followedPage(pk, { prefix, after, limit: PAGE_SIZE }, async (entry: DirectoryEntry) =>
    realm && entry.realm !== realm ? undefined : follow(entry, prefix),
  );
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
