import { afterAll, expect, test } from "vitest";
import { createHandler } from "../../authorizer/lambda/handler.ts";
import { answerPreflight } from "../../authorizer/lambda/preflight.ts";
import { createVerifier, definePolicy } from "../../authorizer/verify.ts";
import { authorizerEvent, statusOf } from "../support/authorizer-event.ts";
import { startIssuer } from "../support/issuer.ts";

const SPA = "https://spa.example.com";
const allow = [{ realm: "internal", role: "admin" }];
const policy = definePolicy({
  rules: [
    { prefix: "/reports", allow, cors: { origins: [" HTTPS://SPA.example.com/ "] } },
    { prefix: "/*/payroll", allow },
  ],
});
const issuer = await startIssuer();
afterAll(issuer.stop);
const token = await issuer.sign("internal", { roles: ["admin"] });
const verifier = createVerifier({ auth: issuer.auth, audience: issuer.url, policy });
const authorize = (method, path, headers) => verifier.authorize(new Request(issuer.url + path, { method, headers }));
const PREFLIGHT = {
  origin: SPA,
  "access-control-request-method": "PUT",
  "access-control-request-headers": "authorization",
};
const allowedOrigin = ({ response }) => response.headers.get("access-control-allow-origin");

test("the verifier answers a listed origin's preflight, and lets no handler have it", async () => {
  const { allow, response } = await authorize("OPTIONS", "/reports/1", PREFLIGHT);
  expect([allow, response.status]).toEqual([false, 204]);
  expect(Object.fromEntries(response.headers)).toMatchObject({
    "access-control-allow-origin": SPA,
    "access-control-allow-methods": "PUT",
    "access-control-allow-headers": "authorization",
  });
  expect(response.headers.has("access-control-allow-credentials")).toBe(false);
});

test.each([
  ["another origin", "/reports", { ...PREFLIGHT, origin: `${SPA}.other.example` }, null],
  ["a path that a second rule closes with no cors", "/reports/payroll", PREFLIGHT, null],
  ["an OPTIONS that is no preflight", "/reports", { origin: SPA }, SPA],
])("%s gets 401", async (_, path, headers, origin) => {
  const refused = await authorize("OPTIONS", path, headers);
  expect([refused.response.status, allowedOrigin(refused)]).toEqual([401, origin]);
});

test("a bearer token is the credential of another origin, and a cookie never is", async () => {
  const cookie = `__auth_jwt_internal=${token}`;
  const admitted = await authorize("PUT", "/reports", { origin: SPA, authorization: `Bearer ${token}` });
  expect([admitted.allow, admitted.headers["access-control-allow-origin"]]).toEqual([true, SPA]);
  expect((await authorize("GET", "/reports", { origin: SPA, cookie })).reason).toBe("no-token");
  expect((await authorize("GET", "/reports", { "sec-fetch-site": "cross-site", cookie })).allow).toBe(true);
});

test("a preflight passes the gateway only to our own guard", async () => {
  const passes = (env) =>
    statusOf(createHandler(policy, env, () => {})(authorizerEvent("OPTIONS", "/reports", PREFLIGHT)));
  const REALMGATE_CONSUMER = JSON.stringify({ auth: issuer.auth, audience: "billing" });
  expect([
    await passes({ API_BASE_URL: issuer.url, RENEW_TOKENS: "true" }),
    await passes({ REALMGATE_CONSUMER }),
  ]).toEqual([200, 401]);
});

test.each([
  ["reports/1", SPA, 204],
  ["reports/1", "https://other.example", 403],
  ["reports/payroll", SPA, 403],
])("another team's OPTIONS method at %s, from %s, is %i", (proxy, Origin, statusCode) => {
  const sent = authorizerEvent("OPTIONS", `/base/${proxy}`, { Origin, "Access-Control-Request-Method": "GET" });
  expect(answerPreflight(policy, { ...sent, resource: "/{proxy+}", pathParameters: { proxy } }).statusCode).toBe(
    statusCode,
  );
});

test.each([
  ["no token", undefined, 'Bearer realm="realmgate"'],
  ["a bad one", "Bearer bad", 'Bearer realm="realmgate", error="invalid_token"'],
])("a 401 for %s has RFC 6750's challenge", async (_, authorization, challenge) => {
  const { response } = await authorize("GET", "/reports", authorization && { authorization });
  expect(response.headers.get("www-authenticate")).toBe(challenge);
});

test.each([
  ["a machine's", { sub: "client:job", client_id: "job" }, { isMachine: true, clientId: "job", sid: "" }],
  ["an ID token", {}, { code: "invalid-token" }],
  ["a user's, held by a client", { client_id: "wiki" }, { code: "invalid-token" }],
  ["another machine's name", { sub: "client:other", client_id: "job" }, { code: "invalid-token" }],
])("a token with no session: %s", async (_, claims, outcome) => {
  const signed = await issuer.sign("internal", { sid: undefined, ...claims });
  expect(await verifier.verify(signed, { realm: "internal" }).catch((error) => error)).toMatchObject(outcome);
});
