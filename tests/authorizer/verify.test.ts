import { decodeJwt, SignJWT, UnsecuredJWT } from "jose";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { createVerifier } from "../../authorizer/verify.ts";
import policy from "../../policy.ts";
import { newKey, startIssuer } from "../support/issuer.ts";

const MINUTE = 60_000;
let issuer = await startIssuer();
let verifier = createVerifier({ auth: issuer.auth, audience: issuer.url });

const verifierWith = (options) => createVerifier({ auth: issuer.auth, audience: issuer.url, ...options });
const outcome = (token, using = verifier) =>
  using.verify(token, { realm: "internal" }).then(
    () => "good",
    (error) => error.code,
  );
const pass = (ms) => vi.setSystemTime(Date.now() + ms);
const now = () => Math.floor(Date.now() / 1000);
const failing = (document) => (request, response) => request.url.endsWith(document) && response.writeHead(500).end();

beforeEach(async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  issuer.stop();
  issuer = await startIssuer();
  verifier = verifierWith({});
});
afterEach(() => vi.useRealTimers());

describe("a token", () => {
  test("gives its claims, with the realm in which its roles count", async () => {
    const claims = { roles: ["admin"], email: "sample@example.com" };
    const staff = await verifier.verify(await issuer.sign("internal", claims), { realm: "internal" });
    expect(staff).toMatchObject({ realm: "internal", sub: "sample", sid: "session-1", ...claims });
    const user = await verifier.verify(await issuer.sign("public", claims), { realm: "public" });
    expect(user).toMatchObject({ realm: "public", roles: ["admin"] });
  });

  test.each([
    ["that ended 4 s ago", () => issuer.sign("internal", { exp: now() - 4 }), "good"],
    ["that ended 5 s ago", () => issuer.sign("internal", { exp: now() - 5 }), "expired-token"],
    ["with no end", () => issuer.sign("internal", { exp: undefined }), "invalid-token"],
    ["that is not yet valid", () => issuer.sign("internal", { nbf: now() + 60 }), "invalid-token"],
    ["for another audience", () => issuer.sign("internal", { aud: "https://other.example" }), "wrong-audience"],
    ["with no audience", () => issuer.sign("internal", { aud: undefined }), "wrong-audience"],
    ["of another issuer", () => issuer.sign("internal", { iss: "https://other.example" }), "invalid-token"],
    ["of the other realm", () => issuer.sign("public"), "wrong-realm"],
    [
      "signed with the other realm's key",
      () => issuer.sign("internal", {}, { key: issuer.keys.public[0] }),
      "invalid-token",
    ],
    [
      "signed with a look-alike key",
      async () => issuer.sign("internal", {}, { key: await newKey("internal-1") }),
      "invalid-token",
    ],
    ["with roles that are not a list", () => issuer.sign("internal", { roles: "admin" }), "invalid-token"],
    ["about nobody", () => issuer.sign("internal", { sub: "" }), "invalid-token"],
    ["with no session", () => issuer.sign("internal", { sid: undefined }), "invalid-token"],
    ["past the size limit", () => issuer.sign("internal", { name: "x".repeat(3000) }), "invalid-token"],
    [
      "with no signature",
      async () => new UnsecuredJWT(decodeJwt(await issuer.sign("internal"))).encode(),
      "invalid-token",
    ],
    [
      "signed with the public key as an HMAC secret",
      async () =>
        new SignJWT(decodeJwt(await issuer.sign("internal")))
          .setProtectedHeader({ alg: "HS256", kid: "internal-1" })
          .sign(Buffer.from(issuer.keys.internal[0].jwk.n)),
      "invalid-token",
    ],
    ["that is missing", () => undefined, "no-token"],
  ])("%s", async (_, make, expected) => {
    expect(await outcome(await make())).toBe(expected);
  });
});

describe("keys", () => {
  test("are fetched once however many requests wait, and again after 5 minutes", async () => {
    const token = await issuer.sign("internal");
    await Promise.all(Array.from({ length: 50 }, () => outcome(token)));
    pass(5 * MINUTE - 1);
    await outcome(token);
    expect(issuer.count("jwks")).toBe(1);
    pass(1);
    await outcome(token);
    expect(issuer.count("jwks")).toBe(2);
  });

  test("are fetched for an unknown id, but not for each of a stream of them", async () => {
    await outcome(await issuer.sign("internal"));
    const next = await newKey("internal-2");
    issuer.keys.internal.push(next);
    pass(5000);
    expect(await outcome(await issuer.sign("internal", {}, { key: next }))).toBe("good");
    for (let index = 0; index < 30; index += 1) {
      expect(await outcome(await issuer.sign("internal", {}, { header: { kid: `unknown-${index}` } }))).toBe(
        "invalid-token",
      );
    }
    expect(issuer.count("jwks")).toBe(2);
  });

  test.each([
    ["fails", (response) => response.writeHead(500).end()],
    ["hangs", () => true],
    ["answers a page", (response) => response.end("<html>")],
    ["answers no keys", (response) => response.end('{"keys":[]}')],
    [
      "has keys only for encryption",
      (response) => response.end(JSON.stringify({ keys: [{ ...issuer.keys.internal[0].jwk, use: "enc" }] })),
    ],
    ["redirects", (response) => response.writeHead(302, { location: "/api/auth/public/jwks" }).end()],
  ])("that cannot be had because the issuer %s are an outage, until it is back", async (_, misbehave) => {
    const token = await issuer.sign("internal");
    issuer.answer = (_request, response) => misbehave(response);
    expect([await outcome(token), await outcome(token)]).toEqual(["keys-unavailable", "keys-unavailable"]);
    expect(issuer.count("jwks")).toBe(1);
    issuer.answer = undefined;
    pass(1000);
    expect(await outcome(token)).toBe("good");
  });

  test("serve through an outage for an hour, and no longer", async () => {
    const token = await issuer.sign("internal", { exp: now() + 7200 });
    await outcome(token);
    issuer.answer = failing("jwks");
    pass(60 * MINUTE - 1);
    expect(await outcome(token)).toBe("good");
    pass(1);
    expect(await outcome(token)).toBe("keys-unavailable");
  });
});

describe("revocation", () => {
  test.each([
    ["sessions", "session-1"],
    ["keys", "internal-1"],
  ])("of %s is seen within 5 s", async (list, id) => {
    const token = await issuer.sign("internal");
    expect(await outcome(token)).toBe("good");
    issuer.revoked.internal[list].push(id);
    pass(5000);
    expect(await outcome(token)).toBe("revoked-token");
  });

  test.each(["{}", '{"sessions":"session-1","keys":[]}'])(
    "is not taken to be empty when the list is %s",
    async (text) => {
      issuer.answer = (request, response) => request.url.endsWith("revoked") && response.end(text);
      expect(await outcome(await issuer.sign("internal"))).toBe("revocations-unavailable");
    },
  );

  test("without the list, a team either refuses or goes on with the last", async () => {
    const lenient = verifierWith({ whenRevocationsUnavailable: "use-last-list" });
    const [live, ended] = [await issuer.sign("internal"), await issuer.sign("internal", { sid: "ended" })];
    issuer.revoked.internal.sessions.push("ended");
    await Promise.all([outcome(live), outcome(live, lenient)]);
    issuer.answer = failing("revoked");
    pass(5000);
    const outcomes = [await outcome(live), await outcome(live, lenient), await outcome(ended, lenient)];
    expect(outcomes).toEqual(["revocations-unavailable", "good", "revoked-token"]);
  });
});

describe("authorize", () => {
  const request = (method, token) =>
    new Request(`${issuer.url}/api/sso/internal/value?x=1`, {
      method,
      headers: token ? { authorization: `Bearer ${token}` } : {},
    });

  test("gives the caller, or a response that is ready to send", async () => {
    const { authorize } = verifierWith({ policy });
    const viewer = await issuer.sign("internal", { roles: ["viewer"] });
    expect(await authorize(request("GET", viewer))).toMatchObject({ allow: true, caller: { roles: ["viewer"] } });
    const { response: forbidden } = await authorize(request("POST", viewer));
    expect([forbidden.status, forbidden.headers.get("cache-control")]).toEqual([403, "no-store"]);
    expect((await forbidden.json()).message).toMatch(/needs the role admin, and you hold viewer/);
    const { response: anonymous } = await authorize(request("GET"));
    expect([anonymous.status, anonymous.headers.get("www-authenticate")]).toEqual([401, 'Bearer realm="realmgate"']);
  });

  test("judges the raw path that a Node router would read", async () => {
    const raw = { method: "GET", url: "/api/sso/internal/../../auth?x=1", headers: new Headers() };
    const decision = await verifierWith({ policy }).authorize(raw);
    expect(decision.reason).toBe("ambiguous-path");
  });

  test("refuses everything without a policy", async () => {
    const admin = await issuer.sign("internal", { roles: ["admin"] });
    expect(await verifier.authorize(request("GET", admin))).toMatchObject({ allow: false, reason: "no-rule" });
  });
});

describe("misuse", () => {
  test("does not run without an audience or a realm", async () => {
    expect(() => createVerifier({ auth: issuer.auth })).toThrow("audience is required");
    await expect(verifier.verify(await issuer.sign("internal"))).rejects.toMatchObject({ code: "invalid-argument" });
  });

  test("names an auth of another version, or a broken one", () => {
    expect(() => verifierWith({ auth: { ...issuer.auth, version: 2 } })).toThrow(/version 2.*Upgrade realmgate/);
    expect(() => verifierWith({ auth: { ...issuer.auth, realms: {} } })).toThrow("auth.realms.public is missing");
    const alike = { public: issuer.auth.realms.public, internal: issuer.auth.realms.public };
    expect(() => verifierWith({ auth: { ...issuer.auth, realms: alike } })).toThrow(
      "auth.realms is missing or malformed",
    );
    expect(() => verifierWith({ auth: { ...issuer.auth, version: "1" } })).toThrow(
      "auth.version is missing or malformed",
    );
    expect(() => verifierWith({ auth: JSON.stringify(issuer.auth).replace("jwt", "j t") })).toThrow("cookieName");
    expect(() => verifierWith({ auth: undefined })).toThrow("pulumi stack output auth --json");
  });

  test("takes auth as JSON with a byte-order mark, and an audience as typed", async () => {
    const typed = verifierWith({
      auth: `\ufeff${JSON.stringify(issuer.auth)}\n`,
      audience: ` ${issuer.url.toUpperCase()}/`,
    });
    expect(await outcome(await issuer.sign("internal"), typed)).toBe("good");
  });
});
