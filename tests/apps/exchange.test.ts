// An app's requests, answers and rewrites are as they are under `next start`.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { bearer } from "../support/client.ts";
import { useFolder } from "../support/command.ts";
import { eventually } from "../support/eventually.ts";
import { otherHost } from "./other-host.ts";
import { useApp } from "./use-app.ts";

const BILLING = "https://billing.example.com";
const folder = useFolder();
const stack = useApp("mixed", { audiences: BILLING, appSecrets: '{"SAMPLE_SECRET":"sample-value"}' });

describe("the request", () => {
  test("has the site's address, and the viewer's cookies, key and address", async () => {
    const client = await stack.signedIn("public", "octo");
    client.cookies.set("a", "1=2").set("b", "x%20y");
    const { url, headers } = (await client.call("/api/do/echo?q=a%26b&q=c", { headers: { "x-api-key": "viewer's" } }))
      .json;
    expect(url).toBe(`${stack.url}/api/do/echo?q=a%26b&q=c`);
    expect(headers).toMatchObject({
      host: new URL(stack.url).host,
      cookie: `__auth_jwt_public=${client.token("public")}; a=1=2; b=x%20y`,
      "x-api-key": "viewer's",
      "x-forwarded-for": "127.0.0.1",
      "x-forwarded-proto": "http",
    });
    expect((await stack.call("/api/do/echo")).json.headers["x-api-key"]).toBeUndefined();
  });

  test("has none of the query keys with which Next.js talks to itself", async () => {
    const { url } = (await stack.call("/api/do/echo?__nextLocale=de&nextInternalLocale=de&nxtPslug=x&q=a")).json;
    expect(url).toBe(`${stack.url}/api/do/echo?q=a`);
  });

  test("reaches the app's proxy with its secrets loaded, and with no session", async () => {
    await stack.app.killInstances();
    expect((await stack.admin.call("/via-proxy")).json).toEqual({
      url: `${stack.url}/via-proxy`,
      cookie: `__auth_jwt_internal=${stack.admin.token("internal")}`,
      secret: "sample-value",
    });
  });

  test("meets has and missing conditions with each of its cookies", async () => {
    const textWith = async (cookie) => (await stack.call("/which", { headers: { cookie } })).text;
    expect(await textWith("a=1; beta=yes")).toContain("wiki-beta");
    expect(await textWith("a=1")).toContain("wiki-stable");
  });

  test("below /api/auth is the app's, but for the two issuers", async () => {
    expect((await stack.call("/api/auth/session")).text).toBe("the app's own auth route");
    expect((await stack.call("/api/auth/public/session")).status).toBe(404);
  });

  test.each([
    ["a page", "/reports", {}],
    ["a rewritten page", "/before", {}],
    ["a download", "/api/reports/sales", {}],
    ["a form's post", "/api/reports/sales", { method: "POST", body: "sent" }],
    ["a guarded file", "/reports/plan.txt", {}],
  ])("for %s refreshes a token that has gone", async (_, path, options) => {
    stack.admin.forgetToken("internal");
    const { text, headers } = await stack.admin.call(path, options);
    expect([text.includes("PRIVATE-"), headers["set-cookie"].length, headers["cache-control"]]).toEqual([
      true,
      1,
      expect.stringContaining("no-store"),
    ]);
    expect((await stack.call("/api/reports/sales", bearer(stack.admin.token("internal")))).status).toBe(200);
  });

  test("for an open page that brings a new token is kept by no cache", async () => {
    stack.admin.forgetToken("internal");
    expect((await stack.admin.call("/")).headers["cache-control"]).toBe("private, no-store");
    expect((await stack.admin.call("/")).headers["cache-control"]).toContain("s-maxage");
  });
});

describe("the answer", () => {
  test("keeps its own encoding, its emptiness and each cookie but ours", async () => {
    expect(await (await fetch(`${stack.url}/api/gzipped`)).text()).toBe("own ".repeat(2000));
    expect(await stack.call("/api/do/empty")).toMatchObject({ status: 200, text: "" });
    const own = ["a=1; Expires=Wed, 01 Jan 2031 00:00:00 GMT", "b=2"];
    const ours = [
      "realmgate_internal.session_token=planted",
      "__auth_jwt_internal=planted",
      "=realmgate_public.session_token=planted",
    ];
    const query = new URLSearchParams([...own, ...ours].map((line) => ["line", line]));
    expect((await stack.call(`/api/do/cookies?${query}`)).headers["set-cookie"]).toEqual(own);
  });

  test.each(["br", "gzip"])("is as small with %s as gzip can make the whole of it", async (encoding) => {
    const whole = (await stack.call("/long")).text;
    const packed = await stack.call("/long", { headers: { "accept-encoding": encoding } });
    expect([packed.headers["content-encoding"], packed.headers.vary]).toEqual([
      encoding,
      expect.stringContaining("Accept-Encoding"),
    ]);
    expect(packed.bytes.length).toBeLessThan(gzipSync(whole).length * 1.02);
    expect(await (await fetch(`${stack.url}/long`, { headers: { "accept-encoding": encoding } })).text()).toBe(whole);
  });

  test.each([
    ["another site asks with cookies", "/long", { cookie: "a=1", "sec-fetch-site": "cross-site" }],
    ["the browser declines", "/long", { "accept-encoding": "gzip;q=0" }],
    ["it holds a token", "/api/auth/internal/token", {}],
  ])("is not compressed when %s", async (_, path, headers) => {
    const answer = await stack.admin.call(path, { headers: { "accept-encoding": "gzip", ...headers } });
    expect([answer.status, answer.headers["content-encoding"]]).toEqual([200, undefined]);
  });

  test.each([
    ["text/event-stream", null],
    ["text/html", "gzip"],
  ])("as %s arrives part by part", async (type, encoding) => {
    const firstArrived = Promise.withResolvers();
    const { url } = await otherHost((response) => firstArrived.promise.then(() => response.end()));
    const query = new URLSearchParams({ type, until: url });
    const answer = await fetch(`${stack.url}/api/do/stream?${query}`, { headers: { "accept-encoding": "gzip" } });
    const parts = [];
    for await (const part of answer.body) firstArrived.resolve(parts.push(`${Buffer.from(part)}`));
    expect([answer.headers.get("content-encoding"), parts]).toEqual([
      encoding,
      ["data: first\n\n", "data: second\n\n"],
    ]);
  });

  test("of a Pages Router route that writes it by hand is whole, single, and cut off when it breaks", async () => {
    const byHand = (way) => stack.call(`/api/by-hand?way=${way}`);
    expect([(await byHand("later")).text, (await byHand("events")).text]).toEqual(["late", "data: once\n\n"]);
    expect((await byHand("cookie")).headers).toMatchObject({ "set-cookie": ["a=1"], location: "/" });
    await expect(byHand("broken")).rejects.toThrow();
    expect(stack.lines.join()).toContain("The answer was cut short (");
  });

  test("is followed by the work of after()", async () => {
    const { url, requests } = await otherHost();
    expect((await stack.call(`/api/do/after?call=${url}`)).text).toBe("done");
    await eventually(() => requests.length).toBe(1);
  });
});

describe("a rewrite to another host", () => {
  test("carries the viewer's own cookies and none of ours, and cannot set ours", async () => {
    const cookies = ["theirs=1", "realmgate_internal.session_token=planted"];
    const { url, requests } = await otherHost((response) => response.setHeader("set-cookie", cookies).end("other"));
    const client = await stack.signedIn("internal", "admin");
    client.cookies.set("theme", "dark");
    const answer = await client.call(`/via-proxy?to=${url}/path`, bearer(client.token("internal")));
    expect([answer.text, answer.headers["set-cookie"], requests[0].url]).toEqual(["other", ["theirs=1"], "/path"]);
    const { cookie, host, ...rest } = requests[0].headers;
    expect([cookie, host]).toEqual(["theme=dark", new URL(url).host]);
    expect(Object.keys(rest).filter((name) => /authorization|api-key|viewer|middleware|opennext/.test(name))).toEqual(
      [],
    );
  });

  test("carries a token that was issued for another service", async () => {
    const { url, requests } = await otherHost();
    const { token } = (await stack.admin.refresh("internal", `?audience=${BILLING}`)).json;
    await stack.call(`/via-proxy?to=${url}`, bearer(token));
    expect(requests[0].headers.authorization).toBe(`Bearer ${token}`);
  });

  test("is refused when that host's certificate is not trusted", async () => {
    const [key, cert] = ["key.pem", "cert.pem"].map((name) => join(folder, name));
    const subject = ["-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"];
    execFileSync(
      "openssl",
      ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", cert, ...subject],
      { stdio: "ignore" },
    );
    const { url, requests } = await otherHost(undefined, { key: readFileSync(key), cert: readFileSync(cert) });
    const { status, json } = await stack.call(`/via-proxy?to=${url}`);
    expect([status, json.reason, requests]).toEqual([502, "rewrite-failed", []]);
  });
});

test("a proxy on Node.js knows its visitor, and where they may go", async () => {
  const answers = await Promise.all([stack, stack.viewer, stack.admin].map((client) => client.call("/via-proxy?who")));
  expect(answers.map(({ json }) => json)).toEqual([
    [null, false],
    ["Viewer", false],
    ["Admin", true],
  ]);
});
