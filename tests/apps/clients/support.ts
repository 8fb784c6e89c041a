import { decodeJwt, exportJWK, generateKeyPair, SignJWT } from "jose";
import * as oidc from "openid-client";
import { afterAll } from "vitest";
import { parse } from "yaml";
import { bearer } from "../../support/client.ts";
import { snippet } from "../../support/manual.ts";
import { listen, sendJson } from "../../support/servers.ts";
import { useApp } from "../use-app.ts";

export const WIKI = "https://wiki.example.com/callback";
export const BILLING = "https://billing.example.com";
export const SECRETS = {
  wiki: "w".repeat(32),
  nightly: "n+%41:".repeat(6),
  other: "o".repeat(32),
  forum: "f".repeat(32),
};
export const PLAIN_HTTP = { execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks] };

/** Stands for GitHub Actions: its issuer, and the address at which a job asks for its token. */
async function startPlatform() {
  const { publicKey, privateKey } = await generateKeyPair("RS256");
  const keys = [{ ...(await exportJWK(publicKey)), kid: "platform" }];
  const platform = await listen(async ({ url, headers }, response) => {
    const { pathname, searchParams } = new URL(url, platform.url);
    if (pathname === "/keys") return sendJson(response, { keys });
    const issuer = pathname.startsWith("/sample-tenant/.well-known/") ? `${platform.url}/sample-tenant/` : platform.url;
    if (pathname !== "/job") return sendJson(response, { issuer, jwks_uri: `${platform.url}/keys` });
    const isJob = headers.authorization === "Bearer of-the-job";
    sendJson(
      response,
      isJob ? { value: await platform.sign({ aud: searchParams.get("audience") }) } : {},
      isJob ? 200 : 401,
    );
  });
  platform.sign = (claims, key = privateKey) => {
    const usual = {
      iss: platform.url,
      sub: "repo:sample/deploy",
      repository_id: "1234",
      ref: "refs/heads/main",
      exp: Date.now() / 1000 + 300,
    };
    return new SignJWT({ ...usual, ...claims }).setProtectedHeader({ alg: "RS256", kid: "platform" }).sign(key);
  };
  afterAll(platform.stop);
  return platform;
}

/** The sample service, with the manual's clients and four more. */
export async function useClients(more = {}) {
  const platform = await startPlatform();
  const clients = [
    ...["Sign users in", "Call from a job", "Connect an agent"].flatMap(
      (heading) => parse(snippet("other-teams.md", "yaml", heading))["realmgate:clients"],
    ),
    { id: "other", realm: "internal", redirectUris: [WIKI], audiences: ["app", BILLING] },
    { id: "forum", realm: "public", redirectUris: [WIKI] },
    { id: "proxy", realm: "internal", redirectUris: ["http://127.0.0.1/oauth2/callback"] },
  ].map((client) => (client.trust ? { ...client, trust: { ...client.trust, issuer: platform.url } } : client));
  const trust = { issuer: `${platform.url}/sample-tenant/`, audience: "api://sample", claims: { oid: "1" } };
  clients.push({ id: "workload", realm: "internal", roles: ["viewer"], trust });
  const config = {
    clients: JSON.stringify(clients),
    clientSecrets: JSON.stringify({ ...SECRETS, proxy: SECRETS.other }),
    ...more,
  };
  const stack = useApp("service", config);
  const issuer = (realm = "internal") => stack.outputs.auth.realms[realm].issuer;
  const connect = (id, realm, secret = SECRETS[id]) =>
    oidc.discovery(
      new URL(issuer(realm)),
      id,
      undefined,
      secret ? oidc.ClientSecretBasic(secret) : oidc.None(),
      PLAIN_HTTP,
    );

  /** Where the browser is sent next, and what finishes the sign-in when that is the client's callback. */
  async function authorize(client, browser, parameters = {}) {
    const pkceCodeVerifier = oidc.randomPKCECodeVerifier();
    const pkce = {
      code_challenge: await oidc.calculatePKCECodeChallenge(pkceCodeVerifier),
      code_challenge_method: "S256",
    };
    const start = oidc.buildAuthorizationUrl(client, {
      redirect_uri: WIKI,
      scope: "openid",
      state: "s",
      nonce: "n",
      ...pkce,
      ...parameters,
    });
    const answer = await browser.call(start.pathname + start.search);
    const next = answer.headers.location && new URL(answer.headers.location);
    const checks = { pkceCodeVerifier, expectedState: "s", expectedNonce: "n" };
    const finish = ({ as = client, url = next, extra, ...changed } = {}) =>
      oidc.authorizationCodeGrant(as, url, { ...checks, ...changed }, extra);
    return { answer, next, finish };
  }

  const grantTo = async (client, browser, parameters) => (await authorize(client, browser, parameters)).finish();
  const newAdmin = () => stack.signedIn("internal", stack.newStaff({ roles: ["admin"], email: "sample@example.com" }));
  const statusWith = async (token, path = "/api/reports", method = "GET") =>
    (await stack.call(path, { method, ...bearer(token) })).status;
  return { stack, platform, config, clients, issuer, connect, authorize, grantTo, newAdmin, statusWith };
}

/** OAuth's `error` of a call that must fail. */
export const refusalOf = (call) =>
  call.then(
    () => "it was not refused",
    (error) => error.error ?? error.cause?.[0]?.parameters?.error ?? error.message,
  );

export const subOf = (browser) => decodeJwt(browser.token("internal")).sub;
