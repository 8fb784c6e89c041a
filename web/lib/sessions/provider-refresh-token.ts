// A provider that rotates its refresh tokens has spent the old one by the time that we hold the new one.
import { setTimeout as sleep } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import type { Realm } from "#authorizer/stack/realms.ts";
import { perInstance } from "#runtime/support/per-instance.ts";
import { decryptFromStorage, encryptForStorage } from "../keys/encryption.ts";
import { type Upstream, upstreams } from "./upstream.ts";

/** How long a write is tried again. With the provider's call and the last try, it still fits the gate's timeout. */
const KEEP_TRYING_MS = 10_000;
const PAUSE_MS = 100;

/** Tokens that an outage kept from the table, by the stored token that each replaces. */
const unstored = (): LRUCache<string, string> =>
  perInstance("unstored refresh tokens", () => new LRUCache<string, string>({ max: 1000 }));

export const refreshTokenOf = async (realm: Realm, { sealedRefreshToken }: Upstream): Promise<string> =>
  unstored().get(sealedRefreshToken) ?? decryptFromStorage(realm, sealedRefreshToken);

/** Waits out a short outage. After a longer one, this instance still has the token for the session's next check. */
export async function keepRefreshToken(
  realm: Realm,
  { id, sealedRefreshToken }: Upstream,
  next: string,
): Promise<void> {
  unstored().set(sealedRefreshToken, next);
  const changes = { sealedRefreshToken: await encryptForStorage(realm, next) };
  for (const deadline = performance.now() + KEEP_TRYING_MS; ; await sleep(PAUSE_MS)) {
    try {
      await upstreams(realm).update(id, changes, { sealedRefreshToken });
      unstored().delete(sealedRefreshToken);
      return;
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
  }
}
