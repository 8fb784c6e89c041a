// When keys are made, sign, and go. Pure: the time and the settings are arguments.

import { LONGEST_TOKEN_SECONDS } from "#authorizer/tokens/checker.ts";
import type { TokenSettings } from "../config/settings.ts";

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;
/** A key is published this long before it signs: far longer than consumers keep a key set. */
const PUBLISH_AHEAD_MS = DAY;
/** While a changed `authSecret` rolls out, old instances go on with the key that they can read. */
const HANDOVER_MS = 5 * MINUTE;
/** After its successor starts: the handover, the longest token life that config allows, and a margin. */
const RETIRE_AFTER_MS = HANDOVER_MS + LONGEST_TOKEN_SECONDS * 1000 + 5 * MINUTE;
/** A dropped key stays on the revocation list until no consumer can still hold it. */
const DROPPED_FOR_MS = DAY;
/** A new key is dated this much earlier, so that an instance whose clock is behind can use it too. */
const CLOCK_MARGIN_MS = 5000;

export interface StoredKey {
  kid: string;
  n: string;
  e: string;
  sealedPrivateKey: string;
  /** Which `authSecret` encrypted it. */
  fingerprint: string;
  signsFrom: number;
  /** By when no verifier can still take its id for unknown. */
  knownFrom: number;
}

export interface KeyRing {
  generation: number;
  /** Oldest first. */
  keys: StoredKey[];
  dropped: { kid: string; at: number }[];
}

export interface Plan extends KeyRing {
  /** When set, a new key is due, to sign from this time. */
  newKeySignsFrom?: number;
}

function wasReplacedBy(keys: StoredKey[], index: number, time: number): boolean {
  return (keys[index + 1]?.signsFrom ?? Number.POSITIVE_INFINITY) <= time;
}

export function signerIn({ keys }: KeyRing, now: number, fingerprint: string): StoredKey | undefined {
  return keys.findLast(
    (key, index) =>
      key.fingerprint === fingerprint && key.signsFrom <= now && !wasReplacedBy(keys, index, now - HANDOVER_MS),
  );
}

/**
 * Returns what the ring should become, or undefined if it is as it should be.
 * @param fingerprint Given by an instance that is about to sign, and so needs a key that it can read.
 */
export function planFor(
  ring: KeyRing,
  now: number,
  { keyGeneration, keyRotationDays }: Pick<TokenSettings, "keyGeneration" | "keyRotationDays">,
  fingerprint?: string,
): Plan | undefined {
  const atOnce = now - CLOCK_MARGIN_MS;
  const dropped = ring.dropped.filter(({ at }) => at + DROPPED_FOR_MS > now);
  const newest = ring.keys.at(-1);
  if (!newest || ring.generation < keyGeneration) {
    dropped.push(...ring.keys.map(({ kid }) => ({ kid, at: now })));
    return { generation: keyGeneration, keys: [], dropped, newKeySignsFrom: atOnce };
  }

  // An instance from before a drop may hold the leaked secret too, and must make no key with it.
  if (ring.generation > keyGeneration && dropped.some(({ at }) => at + HANDOVER_MS > now)) return undefined;

  const keys = ring.keys.filter((_, index) => !wasReplacedBy(ring.keys, index, now - RETIRE_AFTER_MS));
  const kept = { generation: ring.generation, keys, dropped };
  if (fingerprint && !signerIn(ring, now, fingerprint)) {
    return { ...kept, keys: keys.filter(({ signsFrom }) => signsFrom <= now), newKeySignsFrom: atOnce };
  }
  const successorDue = newest.signsFrom + keyRotationDays * DAY;
  if (now + PUBLISH_AHEAD_MS >= successorDue) return { ...kept, newKeySignsFrom: now + PUBLISH_AHEAD_MS };
  return keys.length < ring.keys.length || dropped.length < ring.dropped.length ? kept : undefined;
}
