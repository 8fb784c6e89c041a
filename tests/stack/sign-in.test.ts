import { setTimeout as sleep } from "node:timers/promises";
import { decodeJwt, decodeProtectedHeader } from "jose";
import { describe, expect, test } from "vitest";
import { faulty } from "../support/faults.ts";
import { sendJson } from "../support/servers.ts";
import { useStack } from "../support/use-stack.ts";

const stack = useStack();
const START = "/api/auth/public/sign-in/social";
const alertOn = ({ text }) => /role="alert">([^<]*)/.exec(text)?.[1];

test("simultaneous first requests, on several instances, agree on one signing key", async () => {
  const keySets = Promise.all(Array.from({ length: 4 }, () => stack.call("/api/auth/public/jwks")));
  const clients = await Promise.all(Array.from({ length: 3 }, () => stack.signedIn("public", "octo")));
  const published = (await keySets).flatMap(({ json }) => json.keys.map(({ kid }) => kid));
  const used = clients.map((client) => decodeProtectedHeader(client.token("public")).kid);
  expect(new Set([...published, ...used]).size).toBe(1);
  expect(new Set(clients.map((client) => decodeJwt(client.token("public")).sub)).size).toBe(1);
});

describe("users as they really are", () => {
  const claimsOf = async (realm, persona) => decodeJwt((await stack.signedIn(realm, persona)).token(realm));
  const guest = {
    name: undefined,
    preferred_username: "sample_other.example#EXT#@tenant.example",
    idp: "https://other.example",
  };

  test.each([
    ["no name and no address", "public", () => stack.newGitHubUser({ login: "plain" }), "plain", undefined],
    [
      "a private address",
      "public",
      () =>
        stack.newGitHubUser({ name: "Sample" }, [
          { email: "unverified@example.com", primary: true },
          { email: "real@example.com", verified: true },
        ]),
      "Sample",
      "real@example.com",
    ],
    [
      "any script",
      "internal",
      () => stack.newStaff({ name: "李 Αλέξης مريم 🦊", email: "李@例.example" }),
      "李 Αλέξης مريم 🦊",
      "李@例.example",
    ],
    ["the longest name", "internal", () => stack.newStaff({ name: "🦊".repeat(300) }), "🦊".repeat(256), undefined],
    ["a guest of the tenant", "internal", () => stack.newStaff(guest), guest.preferred_username, undefined],
  ])("%s", async (_, realm, persona, name, email) => {
    const claims = await claimsOf(realm, persona());
    expect([claims.name, claims.email]).toEqual([name, email]);
  });

  test("a changed login is the same user, and a shared address is not", async () => {
    const user = { id: 77, login: "before", email: "shared@example.com" };
    const before = await claimsOf("public", stack.newGitHubUser(user));
    const after = await claimsOf("public", stack.newGitHubUser({ ...user, login: "after", email: null }));
    const other = await claimsOf("public", stack.newGitHubUser({ ...user, id: 78 }));
    expect([after.sub, after.name, after.email]).toEqual([before.sub, "after", undefined]);
    expect(other.sub).not.toBe(before.sub);
  });

  test("one failed call for a private address does not erase it", async () => {
    const persona = stack.newGitHubUser({}, [{ email: "kept@example.com", verified: true }]);
    await claimsOf("public", persona);
    stack.intercept = faulty("github", "fails", ({ url }) => url.endsWith("/emails"));
    expect((await claimsOf("public", persona)).email).toBe("kept@example.com");
  });

  test("somebody whose address GitHub has not verified is told so", async () => {
    stack.intercept = (_, { url }, response) =>
      url.endsWith("/access_token") && sendJson(response, { error: "unverified_user_email" });
    expect(alertOn(await stack.client().signIn("public", "octo"))).toMatch(/verify your primary e-mail address/);
  });

  test("as many roles as fit give a cookie that browsers keep, and more are told why", async () => {
    const roles = (count) =>
      Array.from({ length: count }, (_, index) => `Department.Role.${String(index).padStart(4, "0")}`);
    const client = await stack.signedIn("internal", stack.newStaff({ roles: roles(90) }));
    expect(`__auth_jwt_internal=${client.token("internal")}`.length).toBeLessThanOrEqual(4096);
    expect(alertOn(await stack.client().signIn("internal", stack.newStaff({ roles: roles(200) })))).toMatch(
      /more roles than a cookie/,
    );
  });
});

describe("where a sign-in ends", () => {
  test.each(["/sso/public?a=1&b=%20x%26y&a=2", "/caf%C3%A9/a:b?q=%E6%9D%8E+1#part"])("exactly at %s", async (next) => {
    const client = stack.client();
    const { headers } = await client.call((await client.approve("public", "octo", next)).slice(stack.url.length));
    expect(new URL(headers.location, stack.url).href).toBe(stack.url + next);
  });

  test.each(["/\\other.example", "/.//other.example", "javascript:alert(1)", `/${"x".repeat(2100)}`])(
    "never at %.30s",
    async (callbackURL) => {
      expect((await stack.client().post(START, { provider: "github", callbackURL })).status).toBe(400);
    },
  );

  test("a repeated callback ends on our page, and signs nobody out", async () => {
    const client = stack.client();
    const callback = await client.approve("public", "octo");
    await client.open(callback);
    expect(alertOn(await client.open(callback))).toMatch(/already used.*still signed in/);
    expect((await client.refresh("public")).status).toBe(200);
  });

  test("another browser cannot finish it, and the retry keeps the address", async () => {
    const other = stack.client();
    const page = await other.open(await stack.client().approve("public", "octo", "/wanted?x=1"));
    expect(alertOn(page)).toMatch(/another browser/);
    expect(new URL(page.url).searchParams.get("next")).toBe("/wanted?x=1");
    expect(other.token("public")).toBeUndefined();
  });

  test("another tenant is told why, and no address can put its own words on the page", async () => {
    expect(alertOn(await stack.client().signIn("internal", "other-tenant"))).toMatch(/another organisation/);
    expect(alertOn(await stack.client().open("/sso/public?error=Call+us+now"))).toMatch(
      /^The sign-in could not be completed/,
    );
  });

  test("signing in again ends the session that it replaces", async () => {
    const client = await stack.signedIn("public", "octo");
    const earlier = stack.client();
    earlier.cookies = new Map(client.cookies);
    await client.signIn("public", "octo");
    expect([(await earlier.refresh("public")).status, (await client.refresh("public")).status]).toEqual([401, 200]);
  });
});

describe("what the auth endpoints give away", () => {
  test("get-session shows no session token and no made-up address", async () => {
    const client = await stack.signedIn("internal", stack.newStaff({ roles: ["viewer"] }));
    const { json, headers } = await client.call("/api/auth/internal/get-session");
    const { sub, sid } = decodeJwt(client.token("internal"));
    expect(json).toEqual({
      session: { id: sid, userId: sub, createdAt: expect.any(String), expiresAt: expect.any(String) },
      user: { id: sub, name: "Sample Staff", email: null, roles: ["viewer"] },
    });
    expect([headers["cache-control"], headers["set-auth-jwt"]]).toEqual(["no-store", undefined]);
  });

  test.each([
    "update-user",
    "get-access-token",
    "link-social",
    "sign-up/email",
    "list-sessions",
    "callback/microsoft",
    "constructor",
  ])("%s is not there", async (path) => {
    const answers = await Promise.all(
      ["GET", "POST", "DELETE"].map((method) => stack.call(`/api/auth/public/${path}`, { method })),
    );
    expect(answers.map(({ status }) => status)).toEqual([404, 404, 404]);
  });

  test("the token cookie's Max-Age is the token's life, however long the request took", async () => {
    const client = await stack.signedIn("internal", "admin");
    await sleep(1000);
    expect((await client.refresh("internal")).headers["set-cookie"]).toEqual([expect.stringContaining("Max-Age=900;")]);
  });

  test.each([
    ["public", "github", "/logout"],
    ["internal", "microsoft", "/oauth2/v2.0/logout"],
  ])("the %s sign-in offers a choice of accounts, and the provider's own sign-out", async (realm, provider, path) => {
    const { json } = await stack.client().post(`/api/auth/${realm}/sign-in/social`, { provider });
    expect(new URL(json.url).searchParams.get("prompt")).toBe("select_account");
    const [link] = /\/api\/auth\/\w+\/sign-out\/\w+/.exec((await stack.call(`/sso/${realm}`)).text);
    expect((await stack.client().open(link)).url).toContain(path);
  });

  test.each(["token", "get-session", "sign-out"])("a refused bearer at %s clears no cookie", async (endpoint) => {
    const client = await stack.signedIn("public", "octo");
    const method = endpoint === "sign-out" ? "POST" : "GET";
    const { headers } = await client.call(`/api/auth/public/${endpoint}`, {
      method,
      headers: { authorization: "Bearer other" },
    });
    expect([headers["set-cookie"], (await client.refresh("public")).status]).toEqual([undefined, 200]);
  });

  test("under another of its names, the sign-in names the site's own address", async () => {
    const { json } = await stack.call(START, {
      method: "POST",
      json: {},
      headers: { origin: stack.url.replace("localhost", "127.0.0.1") },
    });
    expect(json.message).toContain(stack.url);
  });

  test("a stack with no clients has no OAuth endpoint", async () => {
    const paths = [
      "/api/auth/internal/oauth/authorize",
      "/.well-known/oauth-protected-resource",
      "/sso/internal/consent",
    ];
    for (const path of paths) expect((await stack.call(path)).status, path).toBe(404);
    expect((await stack.call("/api/auth/internal/.well-known/openid-configuration")).json).not.toHaveProperty(
      "token_endpoint",
    );
  });

  test("a caller cannot ask the provider for more", async () => {
    const { json } = await stack.client().post(START, { provider: "github", scopes: ["repo"] });
    expect(new URL(json.url).searchParams.get("scope")).toBe("user:email");
  });

  test("one realm's session cookie means nothing to the other", async () => {
    const client = await stack.signedIn("public", "octo");
    client.cookies.set("realmgate_internal.session_token", client.cookies.get("realmgate_public.session_token"));
    expect((await client.refresh("internal")).status).toBe(401);
  });

  test("a session's token, as the table holds it, is no cookie without its signature", async () => {
    const client = await stack.signedIn("public", "octo");
    const [token] = client.cookies.get("realmgate_public.session_token").split(".");
    client.cookies.set("realmgate_public.session_token", `${token}.${"A".repeat(43)}`);
    expect((await client.refresh("public")).status).toBe(401);
  });

  test("another origin cannot sign anybody out", async () => {
    const client = await stack.signedIn("public", "octo");
    const forged = await client.call("/api/auth/public/sign-out", {
      method: "POST",
      headers: { origin: "https://other.example" },
    });
    expect([forged.status, (await client.refresh("public")).status]).toEqual([403, 200]);
  });

  test("the table holds no provider's token and no private key in the clear, and the log no token", async () => {
    await stack.signedIn("internal", "admin");
    const items = await stack.items("AUTH_TABLE");
    const accounts = items.filter(({ pk }) => pk.startsWith("account#"));
    expect(accounts.length).toBeGreaterThan(0);
    expect(accounts.filter(({ accessToken, refreshToken, idToken }) => accessToken || refreshToken || idToken)).toEqual(
      [],
    );
    const { sealedRefreshToken } = items.find(({ pk }) => pk.startsWith("upstream#"));
    expect(decodeProtectedHeader(sealedRefreshToken)).toEqual({ alg: "dir", enc: "A256GCM" });
    expect(JSON.stringify(items)).not.toContain("PRIVATE KEY");
    const log = stack.lines.join("\n");
    expect(log).not.toMatch(/eyJ[\w-]+\.|code=|state=/);
    expect(items.filter(({ token }) => token && log.includes(token))).toEqual([]);
  });
});
