// What some OpenID providers want, or do in their own way.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { decodeJwt } from "jose";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { digest } from "../../web/lib/store/digest.ts";
import { form } from "../support/client.ts";
import { eventually } from "../support/eventually.ts";
import { faulty } from "../support/faults.ts";
import { PROVIDER_SECRET, startProvider } from "../support/real-provider.ts";
import { useStack } from "../support/use-stack.ts";

const real = {
  corp: await startProvider({ rotateRefreshToken: true }),
  signed: await startProvider({
    conformIdTokenClaims: true,
    features: { devInteractions: { enabled: false }, jwtUserinfo: { enabled: true } },
    client: { userinfo_signed_response_alg: "RS256" },
  }),
};
const COGNITO = "https://cognito-idp.eu-west-1.amazonaws.com/eu-west-1_sample";
const WIKI = { id: "wiki", realm: "internal", redirectUris: ["https://wiki.example.com/callback"] };
const WIKI_SECRET = "w".repeat(32);
const declare = (id, issuer) => ({ id, realm: "internal", issuer, clientId: "realmgate", rolesClaim: "groups" });
const stack = useStack({
  providers: JSON.stringify([
    { ...declare("corp", real.corp.url), require: { hd: "example.com" } },
    declare("signed", real.signed.url),
    declare("cognito", COGNITO), // With no secret it is a stand-in.
  ]),
  providerSecrets: JSON.stringify({ corp: PROVIDER_SECRET, signed: PROVIDER_SECRET }),
  clients: JSON.stringify([WIKI]),
  clientSecrets: JSON.stringify({ wiki: WIKI_SECRET }),
});
beforeAll(() => {
  for (const [id, provider] of Object.entries(real)) provider.register(stack.outputs.callbackUrls[id]);
});
afterEach(() => {
  for (const provider of Object.values(real)) provider.tamper = undefined;
});
afterAll(() => Object.values(real).map((provider) => provider.stop()));

const ADMIN = { hd: "example.com", name: "Sample", groups: ["admin"] };

async function signIn(provider, claims = ADMIN, { client = stack.client(), callbackURL, alter = (url) => url } = {}) {
  const sub = randomUUID();
  real[provider].accounts[sub] = claims;
  const { url } = (await client.post("/api/auth/internal/sign-in/social", { provider, callbackURL })).json;
  const callback = await real[provider].approve(alter(url), sub);
  const { headers } = await client.call(callback.slice(stack.url.length));
  const token = client.token("internal");
  const failure = new URL(headers.location).searchParams.get("error");
  return { client, sub, headers, failure, asked: new URL(url).searchParams, claims: token && decodeJwt(token) };
}

/** Makes the next token refresh ask the provider. */
async function makeDue({ claims: { sid } }) {
  const { pk, upstreamId } = (await stack.items("AUTH_TABLE")).find(({ id }) => id === sid);
  const long = { checkedAt: Date.now() - 120_000, checkStartedAt: undefined, failure: undefined };
  for (const key of [pk, `upstream#internal#${upstreamId}`]) await stack.changeRecord(key, long);
}

const isRefresh = (context) => context.oidc?.params?.grant_type === "refresh_token";

describe("a rotated refresh token", () => {
  function failStoreAfterRefresh(then = () => {}) {
    real.corp.tamper = (context) => {
      if (!isRefresh(context)) return;
      real.corp.tamper = undefined;
      stack.intercept = faulty("dynamodb", "fails");
      then();
    };
  }
  async function expectStillSignedIn(user) {
    await makeDue(user);
    real.corp.accounts[user.sub] = { ...ADMIN, groups: ["viewer"] };
    await eventually(async () => (await user.client.refresh("internal")).status).toBe(200);
    expect(decodeJwt(user.client.token("internal")).roles).toEqual(["viewer"]);
  }

  test("is stored after two seconds without DynamoDB", async () => {
    const user = await signIn("corp");
    await makeDue(user);
    failStoreAfterRefresh(() => sleep(2000).then(() => (stack.intercept = undefined)));
    expect((await user.client.refresh("internal")).status).toBe(200);
    await stack.server.killInstances();
    await expectStillSignedIn(user);
  });

  test("is kept by its instance through a longer outage", async () => {
    const user = await signIn("corp");
    await makeDue(user);
    await stack.server.killInstances();
    failStoreAfterRefresh();
    expect((await user.client.refresh("internal")).status).toBe(503);
    stack.intercept = undefined;
    await expectStillSignedIn(user);
  });
});

test.each([
  [401, { error: "access_denied", error_description: "Unauthorized" }, 200, true],
  [401, "Unauthorized", 200, true],
  [403, { error: "access_denied" }, 401, false],
])("a refresh answered %i %j gives %i, and raises the alarm: %s", async (status, body, expected, alarms) => {
  const user = await signIn("corp");
  await makeDue(user);
  const from = stack.lines.length;
  real.corp.tamper = (context) => isRefresh(context) && Object.assign(context, { body, status });
  expect((await user.client.refresh("internal")).status).toBe(expected);
  const logged = () => stack.lines.slice(from).join("\n");
  await eventually(logged).toContain("provider-refused");
  await eventually(() => logged().includes('"reason":"bad-credentials"')).toBe(alarms);
});

test("that 401 at a sign-in blames the site's secret, and not the user", async () => {
  real.corp.tamper = (context) =>
    context.path === "/token" && Object.assign(context, { body: { error: "access_denied" }, status: 401 });
  expect((await signIn("corp")).failure).toBe("bad-credentials");
});

test("userinfo may be a signed JWT, whose signature counts", async () => {
  expect((await signIn("signed")).claims).toMatchObject({ name: "Sample", roles: ["admin"] });
  real.signed.tamper = (context) => {
    if (context.path !== "/me") return;
    const [header, , signature] = context.body.split(".");
    const claims = Buffer.from(JSON.stringify({ ...decodeJwt(context.body), groups: ["other"] }));
    context.body = [header, claims.toString("base64url"), signature].join(".");
  };
  expect((await signIn("signed")).failure).toBe("bad-id-token");
});

test.each([
  [{ viewer: { 1: "example.com" }, admin: { 1: "example.com" } }, ["admin", "viewer"]],
  [[{ admin: { 1: "example.com" } }], ["admin"]],
  [{ viewer: true, admin: false }, ["viewer"]],
  [{}, []],
  [{ admin: { roles: ["viewer"] } }, "bad-id-token"],
  [{ admin: ["viewer"] }, "bad-id-token"],
  [{ admin: "false" }, "bad-id-token"],
])("the roles claim %j gives %j", async (groups, expected) => {
  const { claims, failure } = await signIn("corp", { ...ADMIN, groups });
  expect(failure ?? claims.roles).toEqual(expected);
});

describe("the provider's own sign-out", () => {
  const parametersAt = async (client, provider) =>
    new URL((await client.call(`/api/auth/internal/sign-out/${provider}`)).headers.location).searchParams;

  test.each([
    ["signed out", ADMIN],
    ["was refused", { hd: "example.org" }],
  ])("gets the ID token of a user who %s, and the table cannot show it", async (_, claims) => {
    const { client, sub, headers } = await signIn("corp", claims);
    await client.post("/api/auth/internal/sign-out");
    const hint = (await parametersAt(client, "corp")).get("id_token_hint");
    expect(decodeJwt(hint)).toMatchObject({ sub, aud: "realmgate", iss: real.corp.url });
    expect(headers["set-cookie"].find((line) => line.includes("logout_hint"))).toMatch(
      /Path=\/api\/auth\/internal\/sign-out\/corp; HttpOnly; SameSite=Strict/,
    );
    const stored = JSON.stringify(await stack.items("AUTH_TABLE"));
    for (const secret of [hint, client.cookies.get("realmgate_internal.logout_hint")])
      expect(stored).not.toContain(secret);
    expect((await parametersAt(client, "signed")).has("id_token_hint")).toBe(false);
  });

  test("at Cognito gets a logout_uri", async () => {
    expect(Object.fromEntries(await parametersAt(stack.client(), "cognito"))).toEqual({
      client_id: "realmgate",
      logout_uri: `${stack.url}/sso/internal`,
    });
  });
});

describe("a client's max_age", () => {
  const verifier = "v".repeat(43);
  const authorize = async (client, more) => {
    const query = new URLSearchParams({
      client_id: "wiki",
      redirect_uri: WIKI.redirectUris[0],
      response_type: "code",
      scope: "openid",
      code_challenge: digest(verifier),
      code_challenge_method: "S256",
      ...more,
    });
    return follow(client, `/api/auth/internal/oauth/authorize?${query}`);
  };
  const follow = async (client, path) => new URL((await client.call(path)).headers.location).searchParams;
  const authenticatedAgo = ({ claims: { sid } }, seconds) =>
    stack.changeRecord(`session#internal#${sid}`, { authenticatedAt: Date.now() - seconds * 1000 });

  test.each([
    [{ max_age: "300" }, "300", "consent"],
    [{ max_age: "0" }, "0", "login consent"],
    [{ prompt: "login" }, "0", "login consent"],
    [{ prompt: "select_account" }, null, "consent"],
    [{}, null, "consent"],
  ])("%j reaches the provider as max_age=%s and prompt=%s", async (parameters, maxAge, prompt) => {
    const callbackURL = (await authorize(stack.client(), parameters)).get("next");
    const { client, asked } = await signIn("corp", ADMIN, { callbackURL });
    expect([asked.get("max_age"), asked.get("prompt")]).toEqual([maxAge, prompt]);
    expect((await follow(client, callbackURL)).has("code")).toBe(true);
  });

  test("reaches Entra too", async () => {
    const callbackURL = (await authorize(stack.client(), { prompt: "login" })).get("next");
    const { json } = await stack
      .client()
      .post("/api/auth/internal/sign-in/social", { provider: "microsoft", callbackURL });
    expect(Object.fromEntries(new URL(json.url).searchParams)).toMatchObject({ max_age: "0", prompt: "login" });
  });

  test("is held against the provider's auth_time, which the client's ID token repeats", async () => {
    const callbackURL = (await authorize(stack.client(), { max_age: "300" })).get("next");
    const user = await signIn("corp", ADMIN, { callbackURL });
    const { authenticatedAt } = (await stack.items("AUTH_TABLE")).find(({ id }) => id === user.claims.sid);
    expect(authenticatedAt % 1000).toBe(0);

    await authenticatedAgo(user, 1000);
    expect((await follow(user.client, callbackURL)).get("error")).toBe("login_required");
    expect((await authorize(user.client, { max_age: "900" })).get("again")).toBe("true");
    const code = (await authorize(user.client, { max_age: "1100" })).get("code");
    const fields = {
      grant_type: "authorization_code",
      client_id: "wiki",
      client_secret: WIKI_SECRET,
      code,
      code_verifier: verifier,
    };
    const { json } = await stack.call("/api/auth/internal/oauth/token", form(fields));
    const { iat, auth_time } = decodeJwt(json.id_token);
    expect(iat - auth_time).toBeGreaterThanOrEqual(1000);
  });
});
