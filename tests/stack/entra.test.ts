import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { decodeJwt, generateKeyPair, SignJWT } from "jose";
import { describe, expect, test } from "vitest";
import { eventually } from "../support/eventually.ts";
import { FAULTS, faulty } from "../support/faults.ts";
import { ageRoleChecks } from "../support/role-checks.ts";
import { sendJson } from "../support/servers.ts";
import { useStack } from "../support/use-stack.ts";

const TTL = 9;
const GRACE = 6;
const RECHECK_MS = (TTL * 1000) / 3;
const stack = useStack({ tokenTtlSeconds: String(TTL), entraGraceSeconds: String(GRACE) });
const isRedemption = (_request, body) => body.includes("grant_type=refresh_token");
const claimsOf = (client) => decodeJwt(client.token("internal"));
const makeDue = (clients) =>
  ageRoleChecks(
    stack,
    clients.map((client) => claimsOf(client).sub),
    RECHECK_MS,
  );

test("a loop of refreshes is no loop of calls to Entra, and keeps no role for longer than one token life", async () => {
  const persona = stack.newStaff({ roles: ["admin"] });
  const client = await stack.signedIn("internal", persona);
  stack.editPersona("microsoft", persona, { roles: undefined });
  const changedAt = Date.now();
  let redemptions = 0;
  stack.intercept = (_service, request, _response, body) => {
    if (isRedemption(request, body)) redemptions += 1;
  };
  const tokens = [];
  while (tokens.length < 40 || tokens.at(-1).roles.length > 0) {
    const answers = await Promise.all(Array.from({ length: 4 }, () => client.refresh("internal")));
    tokens.push(...answers.map(({ json }) => decodeJwt(json.token)));
  }
  expect(redemptions).toBeLessThanOrEqual((Date.now() - changedAt) / RECHECK_MS + 1);
  expect(tokens.filter(({ roles, exp }) => roles.includes("admin") && exp > changedAt / 1000 + TTL)).toEqual([]);
});

test.each(["invalid_grant", "interaction_required"])(
  "when Entra answers %s, the session ends for good",
  async (error) => {
    const client = await stack.signedIn("internal", "admin");
    const cookies = new Map(client.cookies);
    await makeDue([client]);
    stack.intercept = (_service, request, response, body) =>
      isRedemption(request, body) &&
      Boolean(response.writeHead(400, { "content-type": "application/json" }).end(JSON.stringify({ error })));
    expect((await client.refresh("internal")).status).toBe(401);
    stack.intercept = undefined;
    client.cookies = cookies;
    expect((await client.refresh("internal")).status).toBe(401);
  },
);

test("a session whose roles outgrow the cookie ends, and the next sign-in says why", async () => {
  const persona = stack.newStaff({ roles: ["admin"] });
  const client = await stack.signedIn("internal", persona);
  stack.editPersona("microsoft", persona, { roles: Array.from({ length: 300 }, (_, index) => `Sample.Role.${index}`) });
  await eventually(async () => (await client.refresh("internal")).status).toBe(401);
  expect((await client.signIn("internal", persona)).text).toContain("more roles than a cookie");
});

/** Has Entra's token endpoint answer so, for the requests that `applies` picks. */
function entraAnswers(answer, applies = isRedemption) {
  stack.intercept = async (service, request, response, body) =>
    service === "entra" &&
    request.url.endsWith("/token") &&
    applies(request, body) &&
    sendJson(response, ...(await answer()));
}

describe("an ID token is verified in full", () => {
  const forgeries = {
    "nothing wrong": {},
    "another key under the right kid": { key: async () => (await generateKeyPair("RS256")).privateKey },
    "a shared secret for a key": { alg: "HS256", key: () => Buffer.from(stack.server.environment.MICROSOFT_CLIENT_ID) },
    "a wrong issuer": { claims: { iss: "https://other.example" } },
    "a wrong audience": { claims: { aud: "another-app" } },
    "another party among its audiences": { claims: { azp: "another-app" } },
    "an expiry in the past": { claims: { exp: 1_700_000_000 } },
    "no expiry": { claims: { exp: undefined } },
    "no tenant": { claims: { tid: undefined } },
    "roles that are no list": { claims: { roles: { admin: true } } },
  };

  async function idTokenFor(oid, nonce, { alg = "RS256", key, claims }) {
    const {
      MICROSOFT_TENANT_ID: tid,
      MICROSOFT_CLIENT_ID: aud,
      MICROSOFT_AUTHORITY: authority,
    } = stack.server.environment;
    const { signingKey } = JSON.parse(readFileSync(join(stack.dataDir, "provider-keys.json"), "utf8"));
    const usual = {
      tid,
      aud,
      oid,
      nonce,
      sub: "sample",
      iss: `${authority}/${tid}/v2.0`,
      iat: Date.now() / 1000,
      exp: Date.now() / 1000 + 600,
      roles: ["admin"],
    };
    const signer = new SignJWT({ ...usual, ...claims }).setProtectedHeader({ alg, kid: signingKey.kid });
    return { access_token: "sample", id_token: await signer.sign((await key?.()) ?? signingKey) };
  }

  test.each(Object.keys(forgeries))("at sign-in, with %s", async (name) => {
    const client = stack.client();
    const { url } = (await client.post("/api/auth/internal/sign-in/social", { provider: "microsoft" })).json;
    const query = new URL(url).searchParams;
    entraAnswers(
      async () => [await idTokenFor("sample", query.get("nonce"), forgeries[name])],
      () => true,
    );
    await client.open(`/api/auth/internal/callback/microsoft?code=sample&state=${query.get("state")}`);
    expect(Boolean(client.token("internal"))).toBe(name === "nothing wrong");
  });

  test("at a refresh, where one for somebody else ends the session", async () => {
    const cases = [
      [forgeries["nothing wrong"], ["admin"]],
      [forgeries["another key under the right kid"], ["viewer"]],
      [{ claims: { oid: "another" } }, undefined],
    ];
    const personas = cases.map(() => stack.newStaff({ roles: ["viewer"] }));
    const clients = await Promise.all(personas.map((persona) => stack.signedIn("internal", persona)));
    await makeDue(clients);
    for (const [index, [forgery, roles]] of cases.entries()) {
      entraAnswers(async () => [await idTokenFor(personas[index], undefined, forgery)]);
      const { token } = (await clients[index].refresh("internal")).json;
      expect(token && decodeJwt(token).roles).toEqual(roles);
    }
  });
});

test("throttling and an expired secret are outages, and Retry-After is honoured", async () => {
  const answers = [
    [{ error: "invalid_grant", error_codes: [50196] }, 400],
    [{ error: "invalid_client", error_codes: [7000222] }, 401],
    [{ error: "invalid_grant" }, 429, { "retry-after": "60" }],
  ];
  const clients = await Promise.all(answers.map(() => stack.signedIn("internal", "admin")));
  await makeDue(clients);
  for (const [index, answer] of answers.entries()) {
    entraAnswers(() => answer);
    expect((await clients[index].refresh("internal")).status).toBe(200);
  }
  expect(stack.lines.join("\n")).toContain('"reason":"bad-credentials"');

  await makeDue(clients);
  let redemptions = 0;
  stack.intercept = (_service, request, _response, body) => {
    if (isRedemption(request, body)) redemptions += 1;
  };
  for (const client of clients) expect((await client.refresh("internal")).status).toBe(200);
  expect(redemptions).toBe(2);
});

test.each([
  [53003, "invalid_grant", "Conditional Access"],
  [50105, "invalid_grant", "not assigned to this app"],
  [7000222, "invalid_client", "client id, secret or callback URL"],
  [54005, "invalid_grant", "already used"],
  [1234567, "invalid_grant", "log has its code"],
])("AADSTS%i at sign-in is told as what it is, and logged without its text", async (code, error, words) => {
  const correlation_id = randomUUID();
  entraAnswers(
    () => [{ error, error_description: `AADSTS${code}: about somebody@example.com`, correlation_id }, 400],
    () => true,
  );
  expect((await stack.client().signIn("internal", "admin")).text).toContain(words);
  const logged = stack.lines.find((line) => line.includes(correlation_id));
  expect([logged.includes(`AADSTS${code}`), logged.includes("somebody")]).toEqual([true, false]);
});

test("however Entra is down, the last roles serve for the grace, then 503, and the session is kept", async () => {
  const faults = Object.keys(FAULTS);
  const clients = await Promise.all(faults.map(() => stack.signedIn("internal", stack.newStaff({ roles: ["admin"] }))));
  let calls = 0;
  stack.intercept = (...request) =>
    request[0] === "entra" && faulty("entra", faults[calls++ % faults.length])(...request);

  await Promise.all(
    clients.map(async (client) => {
      const limit = claimsOf(client).iat + TTL + GRACE;
      let answer = await client.refresh("internal");
      for (; answer.status === 200; answer = await client.refresh("internal")) await sleep(500);
      expect(claimsOf(client)).toMatchObject({ exp: limit, roles: ["admin"] });
      expect([answer.status, answer.json.reason, answer.headers["set-cookie"]]).toEqual([
        503,
        "entra-unavailable",
        undefined,
      ]);
    }),
  );
  const [client] = clients;
  client.forgetToken("internal");
  const [page, own] = [await client.open("/sso/internal/admin"), await client.open("/sso/internal")];
  expect([page.status, page.text]).toEqual([503, expect.stringContaining("Entra could not be reached")]);
  expect(own.text).toMatch(/Your session is kept.*Sign out everywhere/s);

  stack.intercept = undefined;
  for (const kept of clients) await eventually(async () => (await kept.refresh("internal")).status).toBe(200);
});
