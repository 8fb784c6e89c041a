import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { bearer } from "../support/client.ts";
import { approvedPoll } from "../support/device.ts";
import { useStack } from "../support/use-stack.ts";

const SIGN_OUT = "/api/auth/public/sign-out";
const stack = useStack();

test("a token alone can end its session, and a bearer that ends nothing is told so", async () => {
  const client = await stack.signedIn("public", "octo");
  const signOut = async (token) => (await stack.call(SIGN_OUT, { method: "POST", ...bearer(token) })).status;
  expect([await signOut("unknown"), await signOut(client.token("public"))]).toEqual([401, 200]);
  expect((await client.refresh("public")).status).toBe(401);
});

test("a refusal clears no cookie that was not sent, so it cannot undo another tab's sign-in", async () => {
  const { status, headers } = await stack.call("/api/auth/public/token");
  expect([status, headers["set-cookie"]]).toEqual([401, undefined]);
});

test("the session cookie lasts to the absolute limit, so no lost answer can end it early", async () => {
  const client = stack.client();
  const { headers } = await client.call((await client.approve("internal", "admin")).slice(stack.url.length));
  expect(headers["set-cookie"].find((line) => line.includes("session_token"))).toMatch(
    /Max-Age=43200; Path=\/; HttpOnly; SameSite=Lax$/,
  );
});

test("a command line that is signing in does not outlive signing out everywhere", async () => {
  const browser = await stack.signedIn("public", stack.newGitHubUser());
  const poll = await approvedPoll(stack, browser, "public");
  stack.intercept = async (_service, _request, _response, body) => {
    if (!body.includes('"index#session#public#userId') || !body.includes('"Item"')) return false;
    stack.intercept = undefined;
    // What signing out everywhere leaves when it lists the sessions just before this one is written.
    const ending = { cause: "sign-out", at: new Date().toISOString() };
    await stack.changeRecord(`session#public#${decodeJwt(browser.token("public")).sid}`, { ending });
    return false;
  };
  expect((await poll()).json.reason).toBe("access_denied");
  expect((await stack.items("AUTH_TABLE")).filter(({ client }) => client === "cli")).toEqual([]);
});

test("a code is not approved as somebody other than the page showed", async () => {
  const browser = await stack.signedIn("public", "octo");
  const { user_code: userCode } = (await stack.client().post("/api/auth/public/device/code")).json;
  const stale = { method: "POST", json: { userCode, approve: true }, headers: { "x-expected-sub": "another" } };
  expect((await browser.call("/api/auth/public/device/decide", stale)).status).toBe(401);
});

test("a stale tab does not sign the next user out everywhere", async () => {
  const client = await stack.signedIn("public", "octo");
  const stale = await client.call(`${SIGN_OUT}-everywhere`, {
    method: "POST",
    headers: { "x-expected-sub": "another" },
  });
  expect([stale.status, (await client.refresh("public")).status]).toEqual([401, 200]);
});

test("two polls that have both seen an approved code get one session between them", async () => {
  const poll = await approvedPoll(stack, await stack.signedIn("public", stack.newGitHubUser()), "public");
  const answers = [];
  stack.intercept = async (_service, _request, _response, body) => {
    if (!body.includes("redeemedAs")) return false;
    stack.intercept = undefined;
    answers.push(poll());
    await answers[0];
    return false;
  };
  const statuses = [(await poll()).status, (await answers[0]).status];
  expect(statuses.sort()).toEqual([200, 400]);
});
