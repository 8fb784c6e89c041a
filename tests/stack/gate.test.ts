// What the gate offers the app's pages, and what its public archive does not give away.
import AdmZip from "adm-zip";
import { describe, expect, test } from "vitest";
import { localBuild } from "../support/build.ts";
import { bearer, call } from "../support/client.ts";
import { useStack } from "../support/use-stack.ts";

const ADMIN = "/sso/internal/admin";
const STAFF = "/api/sso/internal/value";
const SECRET = "sample-app-secret-7f3a";
const BRAND = { name: "<b>A&B</b>", logo: '/logo.svg?"onerror="x', color: "#0f766e" };
const ELSEWHERE = ["https://elsewhere.example/", "//elsewhere.example", "/\\elsewhere.example", "javascript:alert(1)"];
const AS_PAGE = { accept: "text/html" };

const stack = useStack({ brand: JSON.stringify(BRAND), appSecrets: JSON.stringify({ SAMPLE_KEY: SECRET }) });
const build = await localBuild();

describe("with the keys of the gate's archive, sent straight to the gateway", () => {
  const read = (name) => JSON.parse(new AdmZip(build.serverZip).readAsText(`web/.next/${name}`));
  const { previewModeId } = read("prerender-manifest.json").preview;
  const attempts = [
    ["a revalidation", { "x-prerender-revalidate": previewModeId, "x-isr": "1" }],
    ["draft mode", { cookie: `__prerender_bypass=${previewModeId}; __next_preview_data=x` }],
    ["a server action", { "next-action": "0".repeat(42) }, "POST"],
  ];

  function atGateway(path, headers, method) {
    const { origin, pathname } = new URL(stack.outputs.gatewayUrl);
    const key = stack.local.resources.find(({ type }) => type.endsWith(":ApiKey")).computed.value;
    return call(origin, pathname + path, { method, headers: { ...headers, "x-api-key": key } });
  }

  test("there is no server action to call, and no page to render anew", () => {
    const { node, edge } = read("server/server-reference-manifest.json");
    expect([previewModeId, { ...node, ...edge }]).toEqual([expect.stringMatching(/^\w{32}$/), {}]);
    expect(Object.keys(read("prerender-manifest.json").routes).filter((route) => !route.startsWith("/_"))).toEqual([]);
  });

  test.each(attempts)("%s opens no admin page", async (_, headers, method) => {
    for (const path of [ADMIN, `${ADMIN}/policy`, `${ADMIN}/trail`]) {
      const { status, json } = await atGateway(path, headers, method);
      expect([status, json?.reason], path).toEqual([401, method ? undefined : "no-token"]);
    }
  });

  test.each(attempts)("%s is an ordinary request for an open page", async (_, headers, method) => {
    const answer = await atGateway("/sso/public", headers, method);
    expect([answer.status, answer.headers["set-cookie"]]).toEqual([200, undefined]);
    expect(answer.text).toContain("You are not signed in");
  });
});

test("an app's secret is in no archive, output, function setting or log", () => {
  const archives = [build.serverZip, build.authorizerZip, build.auditZip, build.app.archive];
  const files = archives.flatMap((path) => new AdmZip(path).getEntries());
  expect(files.filter((file) => file.getData().includes(SECRET)).map(({ entryName }) => entryName)).toEqual([]);
  expect(stack.app.environment.REALMGATE_SECRETS).toContain("SAMPLE_KEY");
  expect(JSON.stringify([stack.outputs, stack.local.functions, stack.lines])).not.toContain(SECRET);
});

describe("a plain link signs in", () => {
  async function landing(query, headers) {
    const client = stack.client();
    const started = await client.call(`/api/auth/public/sign-in?${new URLSearchParams(query)}`, { headers });
    const { url } = await client.open(`${started.headers.location}&persona=octo`);
    expect(client.token("public")).toBeDefined();
    return url.replace(stack.url, "");
  }

  test("and returns to `next`, or else to the page with the link", async () => {
    const referer = `${stack.url}/?from=link`;
    expect(await landing({ next: "/?q=a%26b" }, { referer })).toBe("/?q=a%26b");
    expect(await landing({}, { referer })).toBe("/?from=link");
  });

  test.each(ELSEWHERE)("and returns home, not to %s", async (next) => {
    expect(await landing({ next }, { referer: next })).toBe("/");
  });

  test("but a prefetch of it starts nothing", async () => {
    const { status, headers } = await stack.call("/api/auth/public/sign-in", {
      headers: { "sec-purpose": "prefetch" },
    });
    expect([status, headers["set-cookie"]]).toEqual([400, undefined]);
  });
});

describe("a plain form signs out", () => {
  async function submit(next, origin = stack.url) {
    const client = await stack.signedIn("public", "octo");
    const before = new Map(client.cookies);
    const { status, headers } = await client.call("/api/auth/public/sign-out", {
      method: "POST",
      body: `${new URLSearchParams({ next })}`,
      headers: { "content-type": "application/x-www-form-urlencoded", origin },
    });
    client.cookies = before;
    return { status, location: headers.location, refresh: (await client.refresh("public")).status };
  }

  test.each([["/bye?a=1", "/bye?a=1"], ...ELSEWHERE.map((next) => [next, "/"])])(
    "and %s leads to %s",
    async (next, path) => {
      expect(await submit(next)).toEqual({ status: 303, location: stack.url + path, refresh: 401 });
    },
  );

  test("but not from another site", async () => {
    expect(await submit("/", "https://elsewhere.example")).toEqual({ status: 403, refresh: 200 });
  });
});

test.each([
  ["/sso/internal", 200],
  [`${ADMIN}?q="><b>`, 403],
])("%s carries the brand, and text stays text", async (path, status) => {
  const client = await stack.signedIn("internal", stack.newStaff({ roles: ["<b>role"] }));
  const answer = await client.call(path, { headers: AS_PAGE });
  expect(answer.status).toBe(status);
  expect(answer.text).toMatch(/<header.*<a [^>]*href="\/".*<img src="\/logo\.svg.*(&lt;|&#60;)b(&gt;|&#62;)A/s);
  expect(answer.text).toContain(BRAND.color);
  expect(answer.text.replace(/<script.*?<\/script>/gs, "")).not.toMatch(/<b>|"onerror|realmgate/i);
});

test.each(["/?a=1", "/sso/public?a=1"])("the page %s under 127.0.0.1 is led to the site's address", async (path) => {
  const other = stack.url.replace("localhost", "127.0.0.1");
  const { status, headers } = await call(other, path, { headers: AS_PAGE });
  expect([status, headers.location]).toEqual([307, stack.url + path]);
  expect((await call(other, path)).status, "a script is served where it asks").toBe(200);
});

test("below /api a cookie request refreshes, privately, and a bearer token never does", async () => {
  const client = await stack.signedIn("internal", "admin");
  client.forgetToken("internal");
  expect((await client.call(STAFF, bearer("stale"))).status).toBe(401);
  expect(client.token("internal")).toBeUndefined();
  const { status, headers } = await client.call(STAFF);
  expect([status, headers["set-cookie"].length]).toEqual([200, 1]);
  expect(headers["cache-control"]).toContain("no-store");
  expect((await stack.call(STAFF, bearer(client.token("internal")))).status).toBe(200);
});
