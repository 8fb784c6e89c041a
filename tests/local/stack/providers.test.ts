import { createHash } from "node:crypto";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createRemoteJWKSet, decodeJwt, jwtVerify } from "jose";
import { afterEach, beforeAll, describe, expect, test } from "vitest";
import { ENTRA_APP, ENTRA_TENANT_ID } from "../../../local/providers/entra.ts";
import { GITHUB_APP } from "../../../local/providers/github.ts";
import { type Fixture, send, startFixture } from "./harness.ts";

type Fields = Record<string, string>;

const VERIFIER = "v".repeat(43);
const PKCE = {
  code_challenge: createHash("sha256").update(VERIFIER).digest("base64url"),
  code_challenge_method: "S256",
};

let stack: Fixture;
const personasFile = () => join(stack.dataDir, "personas.json");
beforeAll(async () => {
  stack = await startFixture();
}, 60_000);
afterEach(() => rmSync(personasFile(), { force: true }));

function clientOf(provider: "github" | "microsoft") {
  const isGitHub = provider === "github";
  const { clientId: client_id, clientSecret: client_secret } = isGitHub ? GITHUB_APP : ENTRA_APP;
  const origin = () => (isGitHub ? stack.providers.githubUrl : stack.providers.microsoftAuthority);
  const base = isGitHub ? "/login/oauth" : `/${ENTRA_TENANT_ID}/oauth2/v2.0`;
  const app = () => ({ client_id, redirect_uri: `${stack.url}/${provider}` });

  const authorize = (fields: Fields) =>
    send(origin(), `${base}/authorize`, { query: { ...app(), ...PKCE, response_type: "code", state: "s", ...fields } });
  const token = (fields: Fields, accept = "application/json") =>
    send(origin(), `${base}/${isGitHub ? "access_token" : "token"}`, {
      method: "POST",
      headers: { accept, "content-type": "application/x-www-form-urlencoded" },
      body: new URLSearchParams({ ...app(), client_secret, ...fields }).toString(),
    });
  async function approve(persona: string, scope: string): Promise<Fields> {
    const { location = "" } = (await authorize({ persona, scope })).headers;
    const code = new URL(location).searchParams.get("code") ?? "";
    return { grant_type: "authorization_code", code, code_verifier: VERIFIER };
  }
  const signIn = async (persona: string, scope: string) => (await token(await approve(persona, scope))).json();
  return { authorize, token, approve, signIn };
}

const github = clientOf("github");
const entra = clientOf("microsoft");

describe("the authorize page", () => {
  test("lists the personas as text, and offers to cancel", async () => {
    writeFileSync(
      personasFile(),
      JSON.stringify({ github: { "<b>": { user: { id: 1, login: "<i>", name: "<i>" } } } }),
    );
    const { text } = await github.authorize({});
    expect(text).toContain("persona=%3Cb%3E");
    expect(text).toContain("error=access_denied");
    expect(text).not.toMatch(/<[bi]>/);
  });

  test.each<Fields>([{ client_id: "other" }, { redirect_uri: "http://localhost/other" }, { persona: "constructor" }])(
    "refuses %o without a redirect",
    async (fields) => {
      expect((await github.authorize({ persona: "octo", ...fields })).status).toBe(400);
    },
  );

  test.each(["utf8", "utf16le"] as const)("reads personas saved as %s with a byte-order mark", async (encoding) => {
    writeFileSync(personasFile(), '\uFEFF{"github":{"zoë":{"user":{"id":1,"login":"zoe"}}}}', encoding);
    expect((await github.authorize({})).text).toContain("zoë");
  });

  test("says what is wrong with a broken personas.json", async () => {
    writeFileSync(personasFile(), '{"github":{"octo":{}}}');
    expect((await github.authorize({})).text).toContain("personas.json is wrong at github.octo.user");
  });
});

describe("GitHub", () => {
  test("spends a code once, and reports errors with status 200, form-encoded unless asked", async () => {
    const grant = await github.approve("octo", "");
    expect((await github.token(grant, "*/*")).text).toMatch(/^access_token=/);
    const again = await github.token(grant);
    expect([again.status, again.json().error]).toEqual([200, "bad_verification_code"]);
  });

  test("shows addresses only with the scope user:email", async () => {
    for (const [scope, status] of Object.entries({ "read:user": 404, "read:user user:email": 200 })) {
      const { access_token } = await github.signIn("octo", scope);
      const headers = { authorization: `Bearer ${access_token}`, "user-agent": "test" };
      expect((await send(stack.providers.githubUrl, "/api/v3/user", { headers })).json().login).toBe("octo");
      expect((await send(stack.providers.githubUrl, "/api/v3/user/emails", { headers })).status).toBe(status);
    }
  });
});

describe("Entra ID", () => {
  test.each<[Fields, number, string]>([
    [{ client_secret: "wrong" }, 401, "invalid_client"],
    [{ code_verifier: "wrong" }, 400, "invalid_grant"],
    [{ code_verifier: "" }, 400, "invalid_grant"],
    [{ redirect_uri: "http://localhost/other" }, 400, "invalid_grant"],
  ])("refuses a code with %o", async (fields, status, error) => {
    const answer = await entra.token({ ...(await entra.approve("admin", "openid")), ...fields });
    expect([answer.status, answer.json().error]).toEqual([status, error]);
  });

  test("gives only what the scopes ask for", async () => {
    const tokens = await entra.signIn("admin", "openid");
    expect(tokens).not.toHaveProperty("refresh_token");
    expect(decodeJwt(tokens.id_token)).not.toHaveProperty("oid");
    expect(decodeJwt(tokens.id_token)).not.toHaveProperty("email");
  });

  test("names the persona's own tenant as the issuer", async () => {
    const { tid, iss } = decodeJwt((await entra.signIn("other-tenant", "openid")).id_token);
    expect(tid).not.toBe(ENTRA_TENANT_ID);
    expect(iss).toBe(`${stack.providers.microsoftAuthority}/${tid}/v2.0`);
  });

  test("a refresh token outlives a restart, and reads its persona afresh", async () => {
    const { refresh_token } = await entra.signIn("admin", "openid profile offline_access");
    const refresh = () => entra.token({ grant_type: "refresh_token", refresh_token });
    await stack.stop();
    stack = await startFixture({ dataDir: stack.dataDir });

    writeFileSync(personasFile(), JSON.stringify({ microsoft: { admin: { oid: "1", roles: ["viewer"] } } }));
    const tenantUrl = `${stack.providers.microsoftAuthority}/${ENTRA_TENANT_ID}`;
    const keys = createRemoteJWKSet(new URL(`${tenantUrl}/discovery/v2.0/keys`));
    const expected = { issuer: `${tenantUrl}/v2.0`, audience: ENTRA_APP.clientId, algorithms: ["RS256"] };
    expect((await jwtVerify((await refresh()).json().id_token, keys, expected)).payload.roles).toEqual(["viewer"]);

    writeFileSync(personasFile(), "{}");
    const refused = await refresh();
    expect([refused.status, refused.json().error]).toEqual([400, "invalid_grant"]);
  }, 60_000);
});
