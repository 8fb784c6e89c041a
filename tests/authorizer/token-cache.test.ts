import fc from "fast-check";
import { afterAll, expect, test, vi } from "vitest";
import { TokenChecker } from "../../authorizer/tokens/checker.ts";
import { KeySet } from "../../authorizer/tokens/keys.ts";
import { Revocations } from "../../authorizer/tokens/revocation-list.ts";
import { newKey, startIssuer } from "../support/issuer.ts";
import { holds } from "../support/property.ts";

const START = Date.UTC(2030, 0, 1);
vi.useFakeTimers({ toFake: ["Date"], now: START });
const signer = await startIssuer();
afterAll(() => {
  signer.stop();
  vi.useRealTimers();
});

// The third has the first's id, so an id alone must not vouch for a token.
const KEYS = [await newKey("a"), await newKey("b"), await newKey("a")];
const signed = await Promise.all(
  KEYS.flatMap((key, index) =>
    [20, 7200].map((life) => signer.sign("internal", { sid: `s${index}`, exp: START / 1000 + life }, { key })),
  ),
);
const TOKENS = [...signed, `${signed[1].slice(0, -4)}AAAA`];

const step = fc.oneof(
  {
    weight: 8,
    arbitrary: fc.record({
      token: fc.constantFrom(...TOKENS),
      realm: fc.constantFrom("internal", "internal", "internal", "public"),
    }),
  },
  { weight: 3, arbitrary: fc.record({ pass: fc.constantFrom(999, 4001, 5000, 19_000, 300_000, 3_600_000) }) },
  fc.record({ keys: fc.subarray(KEYS) }),
  fc.record({ sessions: fc.subarray(["s0", "s1", "s2"]), dropped: fc.subarray(["a", "b"]) }),
  fc.record({ down: fc.subarray(["keys", "list"]) }),
);

test("the answers with and without the cache are the same", async () => {
  const answers = new Set();
  await holds(
    fc.asyncProperty(
      fc.array(step, { minLength: 40, maxLength: 60 }),
      fc.constantFrom("refuse", "use-last-list"),
      async (steps, whenDown) => {
        vi.setSystemTime(START);
        const world = { keys: KEYS.slice(0, 2), sessions: [], dropped: [], down: [] };
        const serve = (name, document) => async () =>
          world.down.includes(name) ? Promise.reject(new Error("down")) : document();
        const issuer = () => ({
          realm: "internal",
          url: signer.auth.realms.internal.issuer,
          keys: new KeySet(serve("keys", () => ({ keys: world.keys.map(({ jwk }) => jwk) }))),
          revocations: new Revocations(
            serve("list", () => ({ sessions: world.sessions, keys: world.dropped })),
            whenDown,
          ),
        });
        const remembering = new TokenChecker([issuer()], signer.url);
        const issuers = [issuer()];
        for (const { token, realm, pass = 0, ...change } of steps) {
          Object.assign(world, change);
          vi.setSystemTime(Date.now() + pass);
          if (!token) continue;
          const expected = await new TokenChecker(issuers, signer.url).check(token, [realm]);
          expect(await remembering.check(token, [realm])).toEqual(expected);
          answers.add(expected.failure ?? "good");
        }
      },
    ),
    150,
  );
  expect([...answers].sort()).toEqual([
    "expired-token",
    "good",
    "invalid-token",
    "keys-unavailable",
    "revocations-unavailable",
    "revoked-token",
    "wrong-realm",
  ]);
});
