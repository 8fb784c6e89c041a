import fc from "fast-check";
import { expect, test } from "vitest";
import { planFor, signerIn } from "../../web/lib/keys/schedule.ts";
import { holds } from "../support/property.ts";

const HOUR = 3_600_000;
const SETTINGS = { keyGeneration: 1, keyRotationDays: 30 };
const gap = fc.constantFrom(1, 60_000, 240_000, 0.9 * HOUR, 23 * HOUR, 24 * HOUR, 28 * 24 * HOUR, 100 * 24 * HOUR);

/** One request that signs a token, as `keys.ts` serves it. */
function sign(state, fingerprint) {
  for (const asked of [undefined, fingerprint]) {
    const { newKeySignsFrom: signsFrom, ...ring } = planFor(state.ring, state.now, SETTINGS, asked) ?? state.ring;
    const added =
      signsFrom === undefined ? [] : [{ kid: String(state.made++), signsFrom, fingerprint, publishedAt: state.now }];
    state.ring = { ...ring, keys: [...ring.keys, ...added] };
  }
  return signerIn(state.ring, state.now, fingerprint);
}

const newState = () => ({ now: 1e12, made: 0, ring: { generation: 0, keys: [], dropped: [] } });

test("however requests are spaced, a later key signs only a day after it was published, and few are kept", () => {
  holds(
    fc.property(fc.array(gap, { minLength: 20, maxLength: 80 }), (gaps) => {
      const state = newState();
      for (const ms of gaps) {
        const key = sign(state, "secret");
        expect(key.kid === "0" || state.now - key.publishedAt >= 24 * HOUR).toBe(true);
        expect(state.ring.keys.length).toBeLessThanOrEqual(3);
        state.now += ms;
      }
    }),
  );
});

test("whichever secret an instance has, it can sign, and its key stays for the longest token's life", () => {
  holds(
    fc.property(
      fc.array(fc.tuple(gap, fc.constantFrom("old", "new")), { minLength: 20, maxLength: 80 }),
      (requests) => {
        const state = newState();
        const tokens = [];
        for (const [ms, secret] of requests) {
          state.now += ms;
          const { kid, fingerprint } = sign(state, secret);
          expect(fingerprint).toBe(secret);
          tokens.push({ kid, exp: state.now + HOUR + 5000 });
          const kept = state.ring.keys.map((key) => key.kid);
          expect(tokens.filter((token) => token.exp > state.now && !kept.includes(token.kid))).toEqual([]);
        }
      },
    ),
  );
});

test("an instance from before a drop makes no key with the old secret", () => {
  const state = newState();
  sign(state, "old");
  const { newKeySignsFrom: signsFrom, ...ring } = planFor(state.ring, state.now, { ...SETTINGS, keyGeneration: 2 });
  state.ring = { ...ring, keys: [{ kid: "fresh", signsFrom, fingerprint: "new" }] };
  expect([sign(state, "old"), state.ring.keys.length, state.ring.dropped[0].kid]).toEqual([undefined, 1, "0"]);
});
