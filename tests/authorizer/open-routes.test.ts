// On an open route, a token that is not due never waits for the gate, and hardly for the revocation list.
import { afterAll, expect, test } from "vitest";
import { RequestVerifier } from "../../authorizer/policy/request-verifier.ts";
import { TokenRefresher } from "../../authorizer/tokens/refresh.ts";
import policy from "../../policy.ts";
import { startIssuer } from "../support/issuer.ts";

const issuer = await startIssuer();
afterAll(issuer.stop);
const now = Math.floor(Date.now() / 1000);

function instanceWith(revocations) {
  const seen = { listReads: 0, refreshes: 0, background: [] };
  const source = {
    jwks: async (realm) => (await fetch(issuer.auth.realms[realm].jwksUri)).json(),
    revocations: () => ++seen.listReads && revocations(),
  };
  const verifier = new RequestVerifier({
    auth: issuer.auth,
    audience: issuer.url,
    policy,
    source,
    whenRevocationsUnavailable: "refuse",
  });
  const askGate = async () => void ++seen.refreshes;
  const refresher = new TokenRefresher(verifier, issuer.url, askGate, (work) => seen.background.push(work));
  async function refresh(need, claims = {}) {
    const cookie = `__auth_jwt_internal=${await issuer.sign("internal", claims)}; realmgate_internal.session_token=sample`;
    return refresher.refresh((name) => (name === "cookie" ? cookie : undefined), ["internal"], need);
  }
  return { seen, refresh };
}

test.each(["if-quick", "always"])("when the list fails, the gate is not asked for a token (%s)", async (need) => {
  const { seen, refresh } = instanceWith(() => Promise.reject(new Error("DynamoDB is down")));
  expect([(await refresh(need)).outages, seen.refreshes]).toEqual([{ internal: "DynamoDB is down" }, 0]);
});

test("when the list hangs, the page goes on without it, and the next one does not wait at all", async () => {
  const list = Promise.withResolvers();
  const { seen, refresh } = instanceWith(() => list.promise);
  expect((await refresh("if-quick")).cookie).toContain("__auth_jwt_internal=");
  setTimeout(list.reject, 1100, new Error("no answer"));
  await Promise.all(seen.background);
  await new Promise((resolve) => setTimeout(resolve, 1100));
  await refresh("if-quick");
  expect([seen.background.length, seen.listReads, seen.refreshes]).toEqual([1, 1, 0]);
});

test("a token that is due is refreshed with no look at the list, and one that was revoked after a look", async () => {
  const { seen, refresh } = instanceWith(async () => ({ sessions: ["ended"], keys: [] }));
  await refresh("if-quick", { iat: now - 800, exp: now + 100 });
  expect(seen).toMatchObject({ listReads: 0, refreshes: 1 });
  expect((await refresh("if-quick", { sid: "ended" })).cookie).not.toContain("__auth_jwt_internal=");
});
