import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { decodeJwt } from "jose";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { auditLogOf } from "../support/audit-log.ts";
import { bearer } from "../support/client.ts";
import { approvedPoll } from "../support/device.ts";
import { PROVIDER_SECRET, startProvider } from "../support/real-provider.ts";
import { ageRoleChecks } from "../support/role-checks.ts";
import { listen } from "../support/servers.ts";
import { useStack } from "../support/use-stack.ts";

const TTL = 12;
const RECHECK_MS = (TTL * 1000) / 3;
const real = {
  corp: await startProvider({ rotateRefreshToken: true }),
  slash: await startProvider({ alg: "ES256", ending: "/", conformIdTokenClaims: true }),
  brief: await startProvider({ alg: "PS256", issueRefreshToken: () => false }),
  open: await startProvider({ alg: "EdDSA" }),
};
const hanging = await listen(() => {});
const declare = (id, more) => ({ id, realm: "internal", issuer: real[id]?.url, clientId: "realmgate", ...more });
const providers = [
  declare("corp", {
    name: "Sample <Corp>",
    rolesClaim: "realm_access.roles",
    issuer: `${real.corp.url}/`,
    require: { hd: "example.com" },
  }),
  declare("slash", { rolesClaim: "groups" }),
  declare("brief", { rolesClaim: "groups" }),
  declare("open", { realm: "public", require: { hd: "example.com" } }),
  declare("down", { issuer: hanging.url }),
  declare("okta", {
    issuer: "https://sample.okta.example",
    rolesClaim: "https://example.com/roles",
    require: { team: "a" },
  }),
];
const config = {
  tokenTtlSeconds: String(TTL),
  providers: JSON.stringify(providers),
  providerSecrets: JSON.stringify(
    Object.fromEntries([...Object.keys(real), "down"].map((id) => [id, PROVIDER_SECRET])),
  ),
};
const stack = useStack(config);
beforeAll(() => {
  for (const [id, provider] of Object.entries(real)) provider.register(stack.outputs.callbackUrls[id]);
});
afterAll(() => [hanging, ...Object.values(real)].map((server) => server.stop()));

const realmOf = (id) => providers.find((provider) => provider.id === id).realm;
const start = async (client, provider) =>
  (await client.post(`/api/auth/${realmOf(provider)}/sign-in/social`, { provider })).json;

async function signIn(id, claims, { sub = randomUUID(), alter = (url) => url } = {}) {
  const client = stack.client();
  real[id].accounts[sub] = claims;
  const page = await client.open(await real[id].approve(alter((await start(client, id)).url), sub));
  const token = client.token(realmOf(id));
  return { client, sub, claims: token && decodeJwt(token), failure: new URL(page.url).searchParams.get("error") };
}
const rolesNow = async (answer) =>
  (await answer).json.token ? decodeJwt((await answer).json.token).roles : (await answer).status;
const ADMIN = {
  hd: "example.com",
  name: "Sample",
  email: "sample@example.com",
  realm_access: { roles: ["admin"] },
  groups: "admin",
};

test("each realm's page has a button for each of its providers", async () => {
  const buttons = async (realm) =>
    [...(await stack.call(`/sso/${realm}`)).text.matchAll(/>Sign in with ([^<]+)</g)].map(([, name]) => name);
  expect(await buttons("internal")).toEqual(["Microsoft", "Sample &lt;Corp&gt;", "slash", "brief", "down", "okta"]);
  expect(await buttons("public")).toEqual(["GitHub", "open"]);
  expect((await stack.client().post("/api/auth/public/sign-in/social", { provider: "corp" })).status).toBe(400);
});

test.each([
  ["corp", "RS256, with nested roles"],
  ["slash", "ES256, a final slash, and one role that only userinfo gives"],
  ["brief", "PS256"],
])("%s signs staff in: %s", async (id) => {
  expect((await signIn(id, ADMIN)).claims).toMatchObject({
    name: "Sample",
    email: "sample@example.com",
    roles: ["admin"],
  });
});

test("a user is an issuer and a sub, and the admin page and the audit log say whose", async () => {
  const users = [
    await signIn("corp", ADMIN, { sub: "same" }),
    await signIn("slash", ADMIN, { sub: "same" }),
    await signIn("corp", { ...ADMIN, email: "new@example.com" }, { sub: "same" }),
  ];
  const [first, other, again] = users.map(({ claims }) => claims.sub);
  expect([other === first, again === first]).toEqual([false, true]);
  expect((await users[2].client.open(`/sso/internal/admin/people/internal/${first}`)).text).toContain(
    "Sample &lt;Corp&gt;",
  );
  expect((await auditLogOf(stack)).find(({ subject }) => subject?.sub === first).provider).toBe("Sample <Corp>");
});

test("require admits only those whose ID token has the claim, and the public get no roles", async () => {
  const outcomes = [
    await signIn("open", { ...ADMIN, hd: "example.com" }),
    await signIn("open", { hd: "example.org" }),
    await signIn("open", {}),
  ];
  expect(outcomes.map(({ failure }) => failure)).toEqual([null, "not-admitted", "not-admitted"]);
  expect(outcomes[0].claims).not.toHaveProperty("roles");
});

test("an address that the provider has not verified is left out", async () => {
  expect((await signIn("corp", { ...ADMIN, email_verified: false })).claims.email).toBeUndefined();
});

test("an ID token for another nonce is refused, and so is a userinfo about somebody else", async () => {
  const alter = (url) => url.replace(/nonce=[^&]+/, "nonce=another");
  expect((await signIn("corp", ADMIN, { alter })).failure).toBe("bad-id-token");
  real.slash.tamper = (context) => context.path === "/me" && Object.assign(context.body, { sub: "another" });
  expect((await signIn("slash", ADMIN)).failure).toBe("bad-id-token");
  real.slash.tamper = undefined;
});

test("a provider that hangs says so, and holds up no other", async () => {
  const order = [];
  const waiting = start(stack.client(), "down").finally(() => order.push("down"));
  await start(stack.client(), "corp");
  order.push("corp");
  expect(await waiting).toMatchObject({
    reason: "provider-unavailable",
    message: expect.stringMatching(/^down could not/),
  });
  expect(order).toEqual(["corp", "down"]);
});

test("after a sign-out the provider is told to ask who is there, and its own sign-out is offered", async () => {
  const { client } = await signIn("corp", ADMIN);
  const prompt = async () => new URL((await start(client, "corp")).url).searchParams.get("prompt");
  expect(await prompt()).toBe("consent");
  await client.post("/api/auth/internal/sign-out");
  expect(await prompt()).toBe("login consent");
  expect((await client.call("/api/auth/internal/sign-out/corp")).headers.location.replace(/=ey[^&]+$/, "=")).toBe(
    `${real.corp.url}/session/end?client_id=realmgate&id_token_hint=`,
  );
});

test("a provider with no secret gets a stand-in, with personas", async () => {
  const client = stack.client();
  await client.signIn("internal", "viewer", undefined, "okta");
  expect(decodeJwt(client.token("internal"))).toMatchObject({ name: "Viewer", roles: ["viewer"] });
});

describe("staff roles are rechecked", () => {
  const changes = {};
  beforeAll(() => {
    // Each account has the refresh answered in its own way.
    real.corp.tamper = (context) => {
      const change = changes[context.oidc?.entities.Account?.accountId];
      if (context.oidc?.params?.grant_type === "refresh_token") change?.token?.(context);
      if (context.path === "/me") change?.userinfo?.(context);
    };
  });
  const makeDue = ({ sub }) => ageRoleChecks(stack, [sub], RECHECK_MS);
  const withoutIdToken = (context) => delete context.body.id_token;

  test("by one-time refresh tokens, which a browser and its command line share", async () => {
    const { client, sub, claims } = await signIn("corp", ADMIN);
    const { access_token } = (await (await approvedPoll(stack, client))()).json;
    const commandLine = () => stack.call("/api/auth/internal/token", bearer(access_token));
    const both = () => Promise.all([client.refresh("internal"), commandLine(), commandLine()].map(rolesNow));
    await makeDue(claims);
    expect(await both()).toEqual([["admin"], ["admin"], ["admin"]]);
    await client.post("/api/auth/internal/sign-out");
    real.corp.accounts[sub] = { hd: "example.com", realm_access: { roles: ["viewer"] } };
    await makeDue(claims);
    expect(await rolesNow(commandLine())).toEqual(["viewer"]);
    delete real.corp.accounts[sub];
    await makeDue(claims);
    expect(await rolesNow(commandLine())).toBe(401);
  });

  test("at userinfo when no ID token comes; and roles that cannot be asked for again last one token life", async () => {
    const [told, untold, brief] = [
      await signIn("corp", ADMIN),
      await signIn("corp", ADMIN),
      await signIn("brief", ADMIN),
    ];
    const left = await signIn("corp", ADMIN);
    real.corp.accounts[left.sub] = { ...ADMIN, hd: "example.org" };
    changes[left.sub] = { token: withoutIdToken };
    changes[told.sub] = { token: withoutIdToken };
    changes[untold.sub] = { token: withoutIdToken, userinfo: (context) => delete context.body.realm_access };
    real.corp.accounts[told.sub] = { hd: "example.com", realm_access: { roles: [] } };
    await sleep(RECHECK_MS);
    expect(await rolesNow(told.client.refresh("internal"))).toEqual([]);
    for (const { client, claims } of [untold, brief, left])
      expect(decodeJwt((await client.refresh("internal")).json.token)).toMatchObject({
        roles: ["admin"],
        exp: claims.exp,
      });
    await sleep((left.claims.exp + 1) * 1000 - Date.now());
    expect(
      await Promise.all([told, untold, brief, left].map(({ client }) => rolesNow(client.refresh("internal")))),
    ).toEqual([[], 401, 401, 401]);
  });

  test("and a one-time token is kept though the rest of its answer is of no use", async () => {
    const { client, sub, claims } = await signIn("corp", ADMIN);
    changes[sub] = { token: (context) => Object.assign(context.body, { id_token: "damaged" }) };
    await makeDue(claims);
    expect(await rolesNow(client.refresh("internal"))).toEqual(["admin"]);
    delete changes[sub];
    real.corp.accounts[sub] = { hd: "example.com" };
    await makeDue(claims);
    expect(await rolesNow(client.refresh("internal"))).toEqual([]);
  });
});

test("a provider that is removed, or that requires more, ends its sessions and no others", async () => {
  const [removed, tightened, kept] = [
    await signIn("slash", ADMIN),
    await signIn("open", { hd: "example.com" }),
    await stack.signedIn("public", "octo"),
  ];
  const changed = providers
    .filter(({ id }) => id !== "slash")
    .map((one) => (one.id === "open" ? { ...one, require: { hd: "example.org" } } : one));
  await stack.start({ ...config, providers: JSON.stringify(changed) });
  const answers = [
    await removed.client.refresh("internal"),
    await tightened.client.refresh("public"),
    await kept.refresh("public"),
  ];
  expect(answers.map(({ status }) => status)).toEqual([401, 401, 200]);
});
