import { beforeAll, describe, expect, test } from "vitest";
import { type Fixture, send, startFixture } from "./harness.ts";

let stack: Fixture;
beforeAll(async () => {
  stack = await startFixture();
}, 60_000);

describe("CloudFront", () => {
  test("serves a file with its declared headers, and hides which keys are missing", async () => {
    const file = await send(stack.url, "/static/a%20b.txt");
    expect([file.text, file.headers["cache-control"]]).toEqual(["a file", "immutable"]);
    expect((await send(stack.url, "/static/missing")).status).toBe(403);
    expect((await send(stack.url, "/static/a%20b.txt", { method: "POST" })).status).toBe(403);
  });

  test("picks the behaviour by the normalised path, and forwards the raw one", async () => {
    expect((await send(stack.url, "/static/%2e%2e/a//b")).json().event.path).toBe("/static/%2e%2e/a//b");
    expect((await send(stack.url, "/a/../static/a%20b.txt")).text).toContain("AccessDenied");
  });

  test("runs the declared function, and gives the origin its own host", async () => {
    const { headers } = (await send(stack.url, "/", { headers: { "x-dropped": "1", cookie: "a=1; a=2" } })).json()
      .event;
    expect(headers).toMatchObject({ Cookie: "a=1; a=2", Host: expect.stringContaining(".execute-api.") });
    expect(headers["X-Viewer"]).toMatch(/^(127\.0\.0\.1|::1)$/);
    expect(headers).not.toHaveProperty("X-Dropped");
    expect((await send(stack.url, "/", { headers: { "x-change-host": "1" } })).status).toBe(503);
  });
});

describe("the gateway", () => {
  test("drops Content-Length, and merges leading slashes and no others", async () => {
    const { event } = (await send(stack.url, "///a//b", { method: "POST", headers: { "content-length": "0" } })).json();
    expect([event.path, Object.keys(event.headers).filter((name) => /length/i.test(name))]).toEqual(["/a//b", []]);
  });

  test.each(["a=1|2", "a={1", "a}=1"])("refuses the query %s", async (query) => {
    expect((await send(stack.url, `/?${query}`)).status).toBe(400);
  });

  test("splits a query at a raw semicolon, and takes all four characters escaped", async () => {
    const { event } = (await send(stack.url, "/?a=1;b=2&c=%7C%7B%7D%3B")).json();
    expect(event.queryStringParameters).toEqual({ a: "1", b: "2", c: "|{};" });
  });

  test("wants the API key, but asks the authorizer first", async () => {
    const { origin } = new URL(String(stack.outputs.gatewayUrl));
    expect((await send(origin, "/live/")).status).toBe(403);
    expect((await send(origin, "/live/guarded/a")).status).toBe(403);
    expect((await send(origin, "/live/guarded/a", { query: { error: "Unauthorized" } })).status).toBe(401);
  });

  test.each<[string, Record<string, string>, number]>([
    ["an Allow", {}, 200],
    ["a Deny", { effect: "Deny" }, 403],
    ["an Allow for another resource", { resource: "arn:aws:execute-api:*/POST/*" }, 403],
    ["exactly Unauthorized", { error: "Unauthorized" }, 401],
    ["any other error", { error: "Unauthorized: expired" }, 500],
    ["a list in the context", { context: '{"roles":[]}' }, 500],
    ["a resource of 513 characters", { resource: "*".repeat(513) }, 500],
    ["a timeout", { pause: "5000" }, 500],
  ])("answers %s from the authorizer as AWS does", async (_name, query, status) => {
    expect((await send(stack.url, "/guarded/a:b", { query })).status).toBe(status);
  });

  test("quotes the authorizer's context in a gateway response", async () => {
    const denied = await send(stack.url, "/guarded/a", { query: { effect: "Deny", context: '{"why":"no role"}' } });
    expect([denied.json(), denied.headers["www-authenticate"]]).toEqual([{ message: "no role" }, "Bearer"]);
    expect(stack.logLines).toContain("[gateway] GET /live/guarded/a 403");
  });

  test.each<[string, Record<string, string>]>([
    ["no delimiter", { raw: '{"statusCode":200}' }],
    ["no JSON", { prelude: "200 OK" }],
    ["a field of buffered answers", { prelude: '{"statusCode":200,"body":""}' }],
    ["a line break in a header", { prelude: '{"headers":{"a":"b\\nc"}}' }],
  ])("answers 500 to a prelude with %s", async (_name, query) => {
    expect((await send(stack.url, "/", { query })).status).toBe(500);
  });

  test("keeps cookies apart and renames WWW-Authenticate", async () => {
    const prelude = JSON.stringify({ cookies: ["a=1", "b=2"], headers: { "WWW-Authenticate": "Bearer" } });
    const { headers } = await send(stack.url, "/", { query: { prelude } });
    expect(headers).toMatchObject({ "set-cookie": ["a=1", "b=2"], "x-amzn-remapped-www-authenticate": "Bearer" });
    expect(headers).not.toHaveProperty("www-authenticate");
  });

  test("honours a method override, and passes a binary body", async () => {
    const options = { method: "POST", headers: { "x-http-method-override": "PUT" }, body: Buffer.from([0xff]) };
    const { event } = (await send(stack.url, "/a", options)).json();
    expect(event).toMatchObject({ httpMethod: "PUT", body: "/w==", isBase64Encoded: true });
  });

  test("refuses what is too large", async () => {
    expect((await send(stack.url, `/guarded/${"a".repeat(1600)}`)).status).toBe(414);
    expect((await send(stack.url, "/", { headers: { large: "a".repeat(21_000) } })).status).toBe(431);
    expect((await send(stack.url, "/", { method: "POST", body: Buffer.alloc(5 * 1024 * 1024) })).status).toBe(413);
  });

  test("streams, and cuts the answer when the function times out", async () => {
    const answer = await fetch(`${stack.url}/?pause=5000`);
    expect(answer.status).toBe(200);
    await expect(answer.text()).rejects.toThrow();
  });
});

describe("Lambda", () => {
  test("gives a function its declared environment, with the local URL, and none of the shell's", async () => {
    const { environment } = (await send(stack.url, "/")).json();
    expect(environment).toMatchObject({ ...stack.functions.server?.environment, URL: stack.url });
    expect(environment).not.toHaveProperty("HOME");
  });

  test("reuses a warm instance, and starts more for requests that wait", async () => {
    const pidOf = async (pause: string) => (await send(stack.url, "/", { query: { pause } })).json().pid;
    await stack.functions.server?.killInstances();
    expect(await pidOf("0")).toBe(await pidOf("0"));
    expect(new Set(await Promise.all([pidOf("1500"), pidOf("1500")])).size).toBe(2);
  });

  test("replaces an instance that crashed", async () => {
    expect((await send(stack.url, "/", { query: { crash: "yes" } })).status).toBe(502);
    expect((await send(stack.url, "/")).status).toBe(200);
  });
});

test("without their permissions, CloudFront reads no file and the gateway invokes nothing", async () => {
  const { url, logLines } = await startFixture({ config: { mistake: "no-permissions" } });
  const answers = await Promise.all(["/static/a%20b.txt", "/", "/guarded/a"].map((path) => send(url, path)));
  expect(answers.map(({ status }) => status)).toEqual([403, 500, 500]);
  expect(logLines.join("\n")).toContain("No Lambda permission");
}, 60_000);
