import type { Realm } from "#authorizer/stack/realms.ts";
import { Cached } from "#authorizer/support/cached.ts";
import { toSeconds } from "#authorizer/support/time.ts";
import { CLOCK_TOLERANCE_SECONDS } from "#authorizer/tokens/checker.ts";
import { PUBLISHED_MAX_AGE_MS, type RevocationList } from "#authorizer/tokens/revocation-list.ts";
import {
  REVOCATION_COPIES,
  type RevocationEntry,
  RevocationTableView,
  revocationPartition,
} from "#authorizer/tokens/revocation-table.ts";
import { perInstance } from "#runtime/support/per-instance.ts";
import { keyRing } from "../keys/signing-keys.ts";
import { authTable, revocationTable } from "../store/tables.ts";
import type { Session } from "./records.ts";
import { sidOf } from "./sid.ts";

/** When the last of a session's tokens has expired, on any clock that is within the tolerance. */
const listedUntil = (tokensExpireAt = 0): number => tokensExpireAt + 2 * CLOCK_TOLERANCE_SECONDS;

export const mustBeListed = (tokensExpireAt?: number): boolean => listedUntil(tokensExpireAt) > toSeconds(Date.now());

/** Revokes the tokens that a session has had in its present series. */
export async function revoke(realm: Realm, { id, tokenSeries, tokensExpireAt }: Session): Promise<void> {
  if (!mustBeListed(tokensExpireAt)) return;
  const [sid, ttl] = [sidOf(id, tokenSeries), listedUntil(tokensExpireAt)];
  const entry = { sk: `${new Date().toISOString()}#${sid}#${ttl}`, sid, ttl };
  await Promise.all(
    Array.from({ length: REVOCATION_COPIES }, (_, copy) =>
      revocationTable.put({ pk: revocationPartition(realm, copy), ...entry }),
    ),
  );
}

function follow(realm: Realm): Cached<string[]> {
  const view = new RevocationTableView(realm);
  return new Cached(() =>
    view.catchUp(async (from) => {
      // Format 1 kept the entries in the auth table, where those from just before an upgrade still count.
      const tables = view.hasBeenRead ? [revocationTable] : [revocationTable, authTable];
      return (
        await Promise.all(tables.map((table) => table.queryAll<RevocationEntry>(view.partition, { from })))
      ).flat();
    }),
  );
}

export async function revocationList(realm: Realm): Promise<RevocationList> {
  const followed = perInstance(`revocations ${realm}`, () => follow(realm));
  const [sessions, ring] = [followed.get(PUBLISHED_MAX_AGE_MS), keyRing(realm)];
  // Both are awaited, even if one fails: a read left under way would be frozen with the instance, and serve a later request as new.
  await Promise.allSettled([sessions, ring]);
  return { sessions: await sessions, keys: (await ring).dropped.map(({ kid }) => kid) };
}
