// Our checks of a provider's answers, one by one, and what we take although oauth4webapi alone would not.
import { SignJWT } from "jose";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Cached } from "../../authorizer/support/cached.ts";
import { perInstance } from "../../runtime/support/per-instance.ts";
import { OpenIdProvider } from "../../web/lib/providers/openid.ts";
import { MemberList } from "../../web/lib/users/members.ts";
import { newKey } from "../support/issuer.ts";
import { listen, sendJson } from "../support/servers.ts";

const server = await listen();
afterAll(server.stop);
const [key, otherKey] = await Promise.all([newKey("one"), newKey("one")]);
const CLIENT = "client-1.sample";

const members = { internal: new MemberList([]) };
perInstance("members", () => new Cached(async () => members));

const provider = new OpenIdProvider(
  { id: "corp", realm: "internal", name: "Corp", declared: {} },
  {
    clientId: CLIENT,
    clientSecret: async () => "a_b~c d",
    metadata: async () => ({
      issuer: server.url,
      jwks_uri: `${server.url}/keys`,
      token_endpoint: `${server.url}/token`,
      userinfo_endpoint: `${server.url}/me`,
    }),
    rolesClaim: "roles",
    accountIdOf: ({ sub }) => sub,
  },
);

function signed(claims, { privateKey } = key) {
  const now = Math.floor(Date.now() / 1000);
  const usual = { iss: server.url, aud: CLIENT, sub: "sample", iat: now, exp: now + 60, nonce: "n", roles: ["admin"] };
  return new SignJWT({ ...usual, ...claims }).setProtectedHeader({ alg: "RS256", kid: "one" }).sign(privateKey);
}

/** Has the provider answer so, and returns the headers that its token endpoint then gets. */
function answering({ idToken, userinfo = { sub: "sample" }, userinfoHead, more }) {
  const sent = {};
  server.answer = (request, response) => {
    if (request.url === "/keys") return sendJson(response, { keys: [key.jwk] });
    if (request.url === "/token") {
      Object.assign(sent, request.headers);
      return sendJson(response, { token_type: "Bearer", access_token: "sample", id_token: idToken, ...more });
    }
    if (userinfoHead) return response.writeHead(...userinfoHead).end(JSON.stringify(userinfo));
    if (typeof userinfo !== "string") return sendJson(response, userinfo);
    response.setHeader("content-type", "application/jwt").end(userinfo);
  };
  return sent;
}

const CALLBACK = { code: "c", codeVerifier: "v", redirectUri: "https://app.example.com/", nonce: "n" };
const reasonOf = ({ reason }) => reason;
const signIn = () => provider.signIn(CALLBACK).then(({ identity }) => identity.roles, reasonOf);
const recheck = () => provider.recheck("old", async () => {}).then(({ roles }) => roles, reasonOf);

describe.each([
  ["a sign-in", signIn],
  ["a recheck", recheck],
])("at %s", (_, ask) => {
  test.each([
    ["nothing wrong", {}, ["admin"]],
    ["several audiences, and ours as its party", { aud: [CLIENT, "other"], azp: CLIENT }, ["admin"]],
    ["an expiry within the clocks' tolerance", { exp: Math.floor(Date.now() / 1000) - 1 }, ["admin"]],
    ["another issuer", { iss: "https://other.example" }, "bad-id-token"],
    ["another audience", { aud: "other" }, "bad-id-token"],
    ["several audiences and no party", { aud: [CLIENT, "other"] }, "bad-id-token"],
    ["another party", { azp: "other" }, "bad-id-token"],
    ["an expiry in the past", { exp: 1_700_000_000 }, "bad-id-token"],
    ["no expiry", { exp: undefined }, "bad-id-token"],
    ["no time of issue", { iat: undefined }, "bad-id-token"],
    ["no subject", { sub: undefined }, "bad-id-token"],
  ])("an ID token with %s", async (_, claims, expected) => {
    answering({ idToken: await signed(claims) });
    expect(await ask()).toEqual(expected);
  });

  test("an ID token that another key signed is refused", async () => {
    answering({ idToken: await signed({}, otherKey) });
    expect(await ask()).toBe("bad-id-token");
  });

  test.each([
    ["plain", async () => ({ sub: "sample", roles: ["viewer"] }), ["viewer"]],
    ["about another user", async () => ({ sub: "other", roles: ["viewer"] }), "bad-id-token"],
    ["signed, with no expiry", () => signed({ roles: ["viewer"], exp: undefined }), ["viewer"]],
    ["signed by another key", () => signed({}, otherKey), "bad-id-token"],
    ["signed, with no audience", () => signed({ aud: undefined }), "bad-id-token"],
    ["signed, with no issuer", () => signed({ iss: undefined }), "bad-id-token"],
    ["signed, about another user", () => signed({ sub: "other" }), "bad-id-token"],
  ])("roles from a userinfo that is %s", async (_, userinfo, expected) => {
    answering({ idToken: await signed({ roles: undefined }), userinfo: await userinfo() });
    expect(await ask()).toEqual(expected);
  });

  test.each([
    [[203], ["admin"]],
    [[200, { "www-authenticate": 'Bearer realm="sample"' }], ["admin"]],
    [[200, { "content-type": "text/plain" }], ["admin"]],
    [[401], "provider-unavailable"],
    [[302, { location: "/me" }], "provider-unavailable"],
  ])("roles from a userinfo whose status and headers are %j", async (userinfoHead, expected) => {
    const userinfo = { sub: "sample", roles: ["admin"] };
    answering({ idToken: await signed({ roles: undefined }), userinfo, userinfoHead });
    expect(await ask()).toEqual(expected);
  });

  test("a flaw in a field that we do not use is passed over", async () => {
    answering({ idToken: await signed(), more: { token_type: undefined, scope: ["openid"], refresh_token: null } });
    expect(await ask()).toEqual(["admin"]);
  });
});

test.each([["another"], [undefined]])("the nonce %s fails a sign-in, and no recheck", async (nonce) => {
  answering({ idToken: await signed({ nonce }) });
  expect([await signIn(), await recheck()]).toEqual(["bad-id-token", ["admin"]]);
});

test("Basic credentials are escaped no more than they must be", async () => {
  const sent = answering({ idToken: await signed() });
  await signIn();
  expect(sent.authorization).toBe(`Basic ${btoa("client-1.sample:a_b~c%20d")}`);
});

describe("with members", () => {
  beforeAll(() => {
    members.internal = new MemberList([{ emailDomain: "example.com" }, { provider: "corp", claims: { groups: "a" } }]);
  });

  test.each([
    [{ email: "id@example.com" }, { email: "info@example.org", email_verified: true }, ["info@example.org"]],
    [{ email: "id@example.com", email_verified: false }, { email: "id@example.com", email_verified: true }, []],
    [{ email_verified: true }, { email: "info@example.com" }, []],
  ])("an ID token with %j and a userinfo with %j verify %j", async (claims, userinfo, addresses) => {
    answering({ idToken: await signed(claims), userinfo: { sub: "sample", ...userinfo } });
    expect((await provider.signIn(CALLBACK)).identity.verifiedAddresses).toEqual(addresses);
  });

  test("with no ID token, userinfo can keep a membership, and can neither give one nor keep one unseen", async () => {
    const held = members.internal.keysMetBy("corp", { groups: "a" });
    function recheckWith(groups, before) {
      answering({ userinfo: { sub: "sample", roles: [], groups } });
      return provider.recheck("old", async () => {}, before);
    }
    expect(await recheckWith(["a"], held)).toMatchObject({ kind: "confirmed", memberships: held });
    expect(await recheckWith(["a"], [])).toMatchObject({ kind: "confirmed", memberships: [] });
    expect(await recheckWith(undefined, held)).toMatchObject({ kind: "untold" });
  });
});
