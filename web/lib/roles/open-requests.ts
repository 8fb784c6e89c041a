// The list of pending requests, oldest first. Like pointers, its entries are written before the user's record and checked
// against it when read.
import type { Realm } from "#authorizer/stack/realms.ts";
import { toSeconds } from "#authorizer/support/time.ts";
import type { Key, Page } from "#runtime/store/table.ts";
import { followedPage } from "../store/followed-page.ts";
import { authTable } from "../store/tables.ts";
import type { AccessRequest } from "../users/access.ts";
import type { FoundUser } from "../users/find.ts";
import { users } from "../users/records.ts";

const OPEN = "requests#open";
const LAPSES_AFTER_MS = 30 * 86_400_000;
/** An entry that is younger may belong to a request that is still being written. */
const STALE_AFTER_MS = 60_000;
const PAGE_SIZE = 25;

interface Entry extends Key {
  realm: Realm;
  userId: string;
  at: string;
}

export interface OpenRequest extends FoundUser {
  request: AccessRequest;
}

export const isLapsed = ({ at }: AccessRequest): boolean => Date.parse(at) + LAPSES_AFTER_MS <= Date.now();

export const isOpen = (request: AccessRequest): boolean => request.status === "pending" && !isLapsed(request);

export function listAsOpen(realm: Realm, userId: string, { id, at }: AccessRequest): Promise<void> {
  return authTable.put({ pk: OPEN, sk: id, realm, userId, at, ttl: toSeconds(Date.parse(at) + LAPSES_AFTER_MS) });
}

export const unlistAsOpen = async (id: string): Promise<void> => void (await authTable.delete({ pk: OPEN, sk: id }));

async function follow({ sk: id, realm, userId, at }: Entry): Promise<OpenRequest | undefined> {
  const user = await users(realm).get(userId);
  const request = user?.accessRequests?.find((one) => one.id === id);
  if (user && request && isOpen(request)) return { realm, user, request };
  if (request || Date.parse(at) + STALE_AFTER_MS < Date.now()) await unlistAsOpen(id);
  return undefined;
}

export async function findOpenRequest(id: string): Promise<OpenRequest | undefined> {
  const entry = await authTable.get<Entry>({ pk: OPEN, sk: id });
  return entry && follow(entry);
}

/** Returns a page of them, without those of blocked users. */
export function openRequests(after?: string): Promise<Page<OpenRequest>> {
  return followedPage(OPEN, { after, limit: PAGE_SIZE }, async (entry: Entry) => {
    const open = await follow(entry);
    return open?.user.blocked ? undefined : open;
  });
}
