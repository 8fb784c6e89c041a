import { type CryptoKey, importJWK } from "jose";
import { Cached } from "../support/cached.ts";
import { isRecord } from "../support/json.ts";

export const TOKEN_ALGORITHM = "RS256";
export const KEYS_MAX_AGE_MS = 5 * 60_000;
/** Through an outage the last good keys serve until they are this old. */
const KEYS_OUTAGE_AGE_MS = 60 * 60_000;
/** An unknown key id fetches the keys again only when they are older than this. */
export const KEYS_REFETCH_AFTER_MS = 5000;

type Keys = Map<string, CryptoKey>;

async function importKeys(jwks: unknown): Promise<Keys> {
  const keys: Keys = new Map();
  for (const jwk of isRecord(jwks) && Array.isArray(jwks.keys) ? jwks.keys : []) {
    if (!isRecord(jwk) || jwk.kty !== "RSA" || (jwk.use ?? "sig") !== "sig") continue;
    const { kid, n, e } = jwk;
    if (typeof kid !== "string" || typeof n !== "string" || typeof e !== "string") continue;
    keys.set(kid, await importJWK({ kty: "RSA", n, e }, TOKEN_ALGORITHM));
  }
  // An issuer always has a key. Taking an empty answer at its word would sign everybody out.
  if (keys.size === 0) throw new Error("the answer holds no RSA signing key");
  return keys;
}

/** One issuer's public keys. */
export class KeySet {
  readonly #keys: Cached<Keys>;

  constructor(loadJwks: () => Promise<unknown>) {
    this.#keys = new Cached(async () => importKeys(await loadJwks()));
  }

  /** The key, if it is known and needs no fetch. */
  peek(kid: string): CryptoKey | undefined {
    return this.#keys.peek(KEYS_MAX_AGE_MS)?.get(kid);
  }

  /** Returns the key, or undefined if the issuer has none of that id. Throws when the keys cannot be had. */
  async find(kid: string): Promise<CryptoKey | undefined> {
    try {
      return this.peek(kid) ?? (await this.#keys.get(KEYS_REFETCH_AFTER_MS)).get(kid);
    } catch (error) {
      const lastGood = this.#keys.peek(KEYS_OUTAGE_AGE_MS)?.get(kid);
      if (lastGood) return lastGood;
      throw error;
    }
  }
}
