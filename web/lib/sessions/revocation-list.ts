import type { Realm } from "#authorizer/stack/realms.ts";
import { Cached } from "#authorizer/support/cached.ts";
import { toSeconds } from "#authorizer/support/time.ts";
import { CLOCK_TOLERANCE_SECONDS } from "#authorizer/tokens/checker.ts";
import type { RevocationList } from "#authorizer/tokens/revocation-list.ts";
import { PUBLISHED_MAX_AGE_MS } from "#authorizer/tokens/revocation-list.ts";
import type { RevocationEntry } from "#authorizer/tokens/revocation-table.ts";
import { REVOCATION_COPIES, RevocationTableView, revocationPartition } from "#authorizer/tokens/revocation-table.ts";
import { perInstance } from "#runtime/support/per-instance.ts";
import { keyRing } from "../keys/signing-keys.ts";
import { authTable, revocationTable } from "../store/tables.ts";

/** When the last of a session's tokens has expired, on any clock that is within the tolerance. */
const listedUntil = (tokensExpireAt = 0): number => tokensExpireAt + 2 * CLOCK_TOLERANCE_SECONDS;

export const mustBeListed = (tokensExpireAt?: number): boolean => listedUntil(tokensExpireAt) > toSeconds(Date.now());

export async function revoke(realm: Realm, sid: string, tokensExpireAt?: number): Promise<void> {
  if (!mustBeListed(tokensExpireAt)) return;
  const ttl = listedUntil(tokensExpireAt);
  const entry = { sk: `${new Date().toISOString()}#${sid}#${ttl}`, sid, ttl };
  await Promise.all(
    Array.from({ length: REVOCATION_COPIES }, (_, copy) =>
      revocationTable.put({ pk: revocationPartition(realm, copy), ...entry }),
    ),
  );
}

function follow(realm: Realm): Cached<string[]> {
  const ended = new RevocationTableView(realm);
  return new Cached(() =>
    ended.catchUp(async (from) => {
      // Format 1 kept the entries in the auth table, where those from just before an upgrade still count.
      const tables = ended.hasBeenRead ? [revocationTable] : [revocationTable, authTable];
      return (
        await Promise.all(tables.map((table) => table.queryAll<RevocationEntry>(ended.partition, { from })))
      ).flat();
    }),
  );
}

export async function revocationList(realm: Realm): Promise<RevocationList> {
  const ended = perInstance(`revocations ${realm}`, () => follow(realm));
  const [sessions, ring] = [ended.get(PUBLISHED_MAX_AGE_MS), keyRing(realm)];
  // Both, even if one fails: a read left under way would be frozen with the instance, and serve a later request as new.
  await Promise.allSettled([sessions, ring]);
  return { sessions: await sessions, keys: (await ring).dropped.map(({ kid }) => kid) };
}
