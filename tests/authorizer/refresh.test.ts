import { afterAll, beforeEach, expect, test } from "vitest";
import { createHandler } from "../../authorizer/lambda/handler.ts";
import policy from "../../policy.ts";
import { authorizerEvent, statusOf } from "../support/authorizer-event.ts";
import { FAULTS } from "../support/faults.ts";
import { startIssuer } from "../support/issuer.ts";

const SESSION = "realmgate_internal.session_token=sample";
const issuer = await startIssuer();
const now = Math.floor(Date.now() / 1000);
const expired = await issuer.sign("internal", { roles: ["admin"], iat: now - 1000, exp: now - 100 });
const fresh = await issuer.sign("internal", { roles: ["admin"] });
const lineFor = (token) => `__auth_jwt_internal=${token}; Path=/; HttpOnly`;

/** The Cookie header of each request for a token. */
const asked = [];
function gateAnswers(answer) {
  issuer.answer = (request, response) => {
    if (!request.url.endsWith("/token")) return false;
    asked.push(request.headers.cookie);
    answer(response);
    return true;
  };
}
const giving = (token) => (response) => response.setHeader("set-cookie", lineFor(token)).end("{}");

function authorizer(env = { API_BASE_URL: issuer.url, RENEW_TOKENS: "true" }) {
  const handler = createHandler(policy, env, () => {});
  return (headers, method = "GET") => handler(authorizerEvent(method, "/api/sso/internal/value", headers));
}

beforeEach(() => {
  asked.length = 0;
  gateAnswers(giving(fresh));
});
afterAll(issuer.stop);

test.each([
  ["has expired", `theme=dark; __auth_jwt_internal=${expired}; ${SESSION}`],
  ["is gone", `${SESSION}; realmgate_public.session_token=other`],
])("a token that %s is refreshed and handed on, and the gate gets that session's cookie alone", async (_, cookie) => {
  const { policyDocument, context } = await authorizer()({ cookie });
  expect([policyDocument.Statement[0].Effect, JSON.parse(context.renewed)]).toEqual(["Allow", [lineFor(fresh)]]);
  expect(asked).toEqual([SESSION]);
});

test.each([
  ["a good token", { cookie: `__auth_jwt_internal=${fresh}; ${SESSION}` }, 200],
  ["an expired bearer token beside a live session", { authorization: `Bearer ${expired}`, cookie: SESSION }, 401],
  ["an expired token with no session", { cookie: `__auth_jwt_internal=${expired}` }, 401],
  ["the other realm's session", { cookie: "realmgate_public.session_token=sample" }, 401],
])("%s costs no refresh", async (_, headers, status) => {
  expect([await statusOf(authorizer()(headers)), asked]).toEqual([status, []]);
});

test("the new token is judged like any other", async () => {
  const ask = (headers, method) => statusOf(authorizer()({ cookie: SESSION, ...headers }, method));
  expect(await ask({ origin: "https://elsewhere.example" }, "POST")).toBe(403);
  gateAnswers(giving(await issuer.sign("internal", { roles: [] })));
  expect(await ask()).toBe(403);
  gateAnswers(giving(`${fresh}x`));
  expect(await ask()).toBe(401);
});

test("an ended session is a 401, and the gate is asked once", async () => {
  gateAnswers((response) => response.writeHead(401).end("{}"));
  const ask = authorizer();
  expect([await statusOf(ask({ cookie: SESSION })), await statusOf(ask({ cookie: SESSION }))]).toEqual([401, 401]);
  expect(asked).toHaveLength(1);
});

test.each(["fails", "answers a page", "answers an empty object"])(
  "a gate that %s is a 503, and is asked again",
  async (fault) => {
    const ask = authorizer();
    gateAnswers(FAULTS[fault]);
    await expect(ask({ cookie: SESSION })).rejects.toThrow("renewal-unavailable");
    gateAnswers(giving(fresh));
    expect(await statusOf(ask({ cookie: SESSION }))).toBe(200);
  },
);

test("another team's authorizer never refreshes", async () => {
  const consumer = { auth: issuer.auth, audience: issuer.url };
  const ask = authorizer({ REALMGATE_CONSUMER: JSON.stringify(consumer) });
  expect(await statusOf(ask({ authorization: `Bearer ${fresh}` }))).toBe(200);
  expect([await statusOf(ask({ cookie: SESSION })), asked]).toEqual([401, []]);
});
