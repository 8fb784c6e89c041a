import { expect, test } from "vitest";
import { realmgate } from "../../support/command.ts";
import { faulty } from "../../support/faults.ts";
import { listen, sendJson } from "../../support/servers.ts";
import { useStack } from "../../support/use-stack.ts";

const stack = useStack();

async function failures(url = stack.url) {
  const { status, stdout } = await realmgate(["smoke", url, "--json"]);
  const failed = JSON.parse(stdout).filter(({ ok }) => !ok);
  expect(status).toBe(failed.length > 0 ? 1 : 0);
  return Object.fromEntries(failed.map(({ name, problem, lookAt }) => [name, `${problem} Look at ${lookAt}`]));
}

test("a healthy stack passes", async () => {
  expect(await realmgate(["smoke", `${stack.url}/`])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("19 passed, 0 failed"),
  });
});

test.each([
  [/_next\/static/, "answers a page", "static files", /content-type.*assets bucket/],
  [/^\/sso\/internal$/, "fails", "the page /sso/internal", /answered 500.*server function's log/],
  [
    /^\/api\/sso\/internal/,
    "answers an empty object",
    "internal API refuses strangers",
    /answered 200, not 401.*policy/,
  ],
  [/^\/sso\/internal\/admin/, "answers a page", "protected pages refuse strangers", /answered a stranger with 200/],
  [/^\/smoke/, "fails", "the app's guard", /answered 500.*app function's log/],
  [/public\/sign-in/, "answers an empty object", "public sign-in leads to github", /no provider's address/],
  [/public\/revoked/, "answers a page", "public keys and revocations", /not a revocation list/],
])("when %s %s, just that is reported, with what to look at", async (path, fault, name, advice) => {
  stack.intercept = faulty("edge", fault, ({ url }) => path.test(url));
  expect(await failures()).toEqual({ [name]: expect.stringMatching(advice) });
});

test.each([
  ["POST", 202, "never ends", (response) => response.flushHeaders(), /did not end within 10 s/],
  ["GET", 405, "is cut off", (response) => response.write("", () => response.destroy()), /cut off/],
  ["POST", 202, "gains a body", (response) => response.end("\n"), /gained a body/],
])("when the answer to a %s is a %i that %s, that is reported", async (method, status, _, spoil, problem) => {
  stack.intercept = (service, request, response) => {
    if (service !== "edge" || request.method !== method || !request.url.endsWith("/no-body")) return false;
    spoil(response.writeHead(status));
    return true;
  };
  expect(await failures()).toEqual({ [`a ${status} with no body ends`]: expect.stringMatching(problem) });
});

test("a gate that cannot give answers with no body is not said to pass those checks", async () => {
  stack.intercept = (service, { url }, response) =>
    service === "edge" && url.endsWith("/no-body") && sendJson(response, {}, 404);
  expect((await realmgate(["smoke", stack.url])).stdout).toContain("17 passed, 0 failed");
});

test("it waits for a new API key, and asks one thing at a time", async () => {
  let [refusals, most] = [2, 0];
  const responses = [];
  // A client can hold all of an answer of a stated length, such as 0, before the edge has ended it.
  const isAwaited = (response) =>
    !response.writableEnded && !(response.headersSent && response.hasHeader("content-length"));
  stack.intercept = (service, { url }, response) => {
    if (service !== "edge" || /(jwks|revoked)$/.test(url)) return false;
    responses.push(response);
    most = Math.max(most, responses.filter(isAwaited).length);
    return refusals-- > 0 && sendJson(response, { reason: "skipped-cloudfront" }, 403);
  };
  expect(await realmgate(["smoke", stack.url])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("API key"),
  });
  expect(most).toBe(1);
});

test.each([
  ["", true],
  ["localhost", false],
])("with NO_PROXY=%j, HTTPS_PROXY is used: %s", async (NO_PROXY, isUsed) => {
  const site = new URL(stack.url).host;
  const [proxy, asked] = [await listen(), []];
  proxy.server.on("connect", ({ url }, socket) => asked.push(url) && socket.end("HTTP/1.1 403 Forbidden\r\n\r\n"));
  const env = { HTTPS_PROXY: proxy.url, https_proxy: "", NO_PROXY, no_proxy: "" };
  expect((await realmgate(["login", `https://${site}`], { env })).status).toBe(1);
  proxy.stop();
  expect(asked).toEqual(isUsed ? [site] : []);
});

test("an authorizer that cannot read its base URL is found out", async () => {
  stack.intercept = faulty("ssm", "fails");
  await stack.authorizer.killInstances();
  expect((await failures())["public API refuses strangers"]).toMatch(/answered 503.*authorizer's log/);
});

test("missing credentials, and a stack that is gone, are named", async () => {
  await stack.start({ githubClientId: "", githubClientSecret: "" });
  expect(await failures()).toEqual({
    "public sign-in leads to github": expect.stringContaining("config keys that start with github"),
  });
  await stack.local.stop();
  expect(await failures()).toEqual({ "the site answers": expect.stringContaining("ECONNREFUSED") });
});
