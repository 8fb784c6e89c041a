// A realm's signing keys are one item, changed only on condition that nobody else has. So instances always agree, and
// whichever request finds a change due makes it: there is no scheduler to fail.
import { setTimeout as sleep } from "node:timers/promises";
import {
  type CryptoKey,
  calculateJwkThumbprint,
  exportJWK,
  exportPKCS8,
  generateKeyPair,
  importPKCS8,
  type JWK,
} from "jose";
import type { Realm } from "#authorizer/stack/realms.ts";
import { Cached } from "#authorizer/support/cached.ts";
import { KEYS_REFETCH_AFTER_MS, TOKEN_ALGORITHM } from "#authorizer/tokens/keys.ts";
import { EDGE_MAX_AGE_MS, PUBLISHED_MAX_AGE_MS } from "#authorizer/tokens/revocation-list.ts";
import { perInstance } from "#runtime/support/per-instance.ts";
import { Problem, report } from "#runtime/support/problem.ts";
import { tokenSettings } from "../config/settings.ts";
import { authTable } from "../store/tables.ts";
import { decryptFromStorage, encryptForStorage, secretFingerprint } from "./encryption.ts";
import { type KeyRing, type Plan, planFor, type StoredKey, signerIn } from "./schedule.ts";

/** How long a new key takes to pass our copy, CloudFront's, and a verifier's pause between fetches, with a second for its write. */
const SPREAD_MS = PUBLISHED_MAX_AGE_MS + EDGE_MAX_AGE_MS + KEYS_REFETCH_AFTER_MS + 1000;

export interface StoredRing extends KeyRing {
  version: number;
  changedAt?: string;
}

const EMPTY: StoredRing = { version: 0, generation: 0, keys: [], dropped: [] };

async function makeKey(realm: Realm, signsFrom: number, isFirst: boolean): Promise<StoredKey> {
  const fingerprint = await secretFingerprint(realm);
  const { publicKey, privateKey } = await generateKeyPair(TOKEN_ALGORITHM, { extractable: true });
  const { n, e } = (await exportJWK(publicKey)) as Required<JWK>;
  const kid = await calculateJwkThumbprint({ kty: "RSA", n, e });
  const knownFrom = isFirst ? 0 : Date.now() + SPREAD_MS;
  return {
    kid,
    n,
    e,
    fingerprint,
    signsFrom,
    knownFrom,
    sealedPrivateKey: await encryptForStorage(realm, await exportPKCS8(privateKey)),
  };
}

const keyOf = (realm: Realm) => ({ pk: `keys#${realm}`, sk: "ring" });

/** Stores the planned ring, and returns it; or undefined if another instance changed the ring first. */
async function carryOut(realm: Realm, { version }: StoredRing, plan: Plan): Promise<StoredRing | undefined> {
  const { newKeySignsFrom, ...kept } = plan;
  const keys =
    newKeySignsFrom === undefined ? kept.keys : [...kept.keys, await makeKey(realm, newKeySignsFrom, version === 0)];
  const ring = { ...kept, keys, version: version + 1, changedAt: new Date().toISOString() };
  if (version > 0) return authTable.update<StoredRing>(keyOf(realm), ring, { version });
  return (await authTable.create({ ...keyOf(realm), ...ring })) ? ring : undefined;
}

async function loadRing(realm: Realm, fingerprint?: string): Promise<StoredRing> {
  const ring = (await authTable.get<StoredRing>(keyOf(realm))) ?? EMPTY;
  const plan = planFor(ring, Date.now(), tokenSettings(), fingerprint);
  if (!plan) return ring;
  try {
    return (await carryOut(realm, ring, plan)) ?? (await loadRing(realm, fingerprint));
  } catch (error) {
    // A routine rotation can wait for the next request. A first key, or the dropping of a leaked one, cannot.
    if (plan.keys.length === 0 || fingerprint) throw error;
    report(error);
    return ring;
  }
}

export function keyRing(realm: Realm): Promise<KeyRing> {
  return perInstance(`keys ${realm}`, () => new Cached(() => loadRing(realm))).get(PUBLISHED_MAX_AGE_MS);
}

export async function publicKeys(realm: Realm): Promise<{ keys: JWK[] }> {
  const { keys } = await keyRing(realm);
  return { keys: keys.map(({ kid, n, e }) => ({ kty: "RSA", use: "sig", alg: TOKEN_ALGORITHM, kid, n, e })) };
}

export interface SigningKey {
  kid: string;
  privateKey: CryptoKey;
}

const decrypted: Partial<Record<Realm, SigningKey>> = {};

export async function signingKey(realm: Realm): Promise<SigningKey> {
  const [ring, fingerprint] = await Promise.all([keyRing(realm), secretFingerprint(realm)]);
  const stored =
    signerIn(ring, Date.now(), fingerprint) ?? signerIn(await loadRing(realm, fingerprint), Date.now(), fingerprint);
  if (!stored) throw new Problem(503, "keys-changing", "The signing keys are being replaced. Try again shortly.");
  // Only a key that had to be made at once is this new. Waiting beats handing out a token that gets 401.
  if (stored.knownFrom > Date.now()) await sleep(stored.knownFrom - Date.now());
  const last = decrypted[realm];
  if (last?.kid === stored.kid) return last;
  const privateKey = await importPKCS8(await decryptFromStorage(realm, stored.sealedPrivateKey), TOKEN_ALGORITHM);
  decrypted[realm] = { kid: stored.kid, privateKey };
  return decrypted[realm];
}
