// Every protected route of each build, under every name by which Next.js serves it.

import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { realmgate } from "../support/command.ts";
import { textAt, useApp } from "./use-app.ts";

const ROUTER = [
  {},
  { accept: "text/html" },
  { rsc: "1" },
  { rsc: "1", "next-router-prefetch": "1" },
  { rsc: "1", "next-router-prefetch": "1", "next-router-segment-prefetch": "/_tree" },
];

/** The build's own routes below these prefixes, with "payroll" for each dynamic segment. */
function routesOf(stack, prefixes) {
  const read = (file) => JSON.parse(stack.manifest(file));
  const pages = Object.keys(read("server/pages-manifest.json"));
  const { staticRoutes, dynamicRoutes } = read("routes-manifest.json");
  return [...staticRoutes, ...dynamicRoutes]
    .map(({ page }) => ({
      path: page.replace("[...path]", "wiki/[x]").replace(/\[\w+\]/g, "payroll"),
      isPages: pages.includes(page),
    }))
    .filter(({ path }) => prefixes.some((prefix) => path.startsWith(prefix)));
}

/** Spellings that Next.js may or may not serve. */
const spellingsOf = (path) => [
  `${path}/`,
  `${path}.rsc`,
  `${path}.prefetch.rsc`,
  `${path}.segments/_full.segment.rsc`,
  `${path}.html`,
  `${path}.json`,
  `${path}/index`,
  `${path}%20`,
  `${path}%3F`,
  `${path};x`,
  path.toUpperCase(),
  path.replace(/[a-z]$/, (last) => `%${last.charCodeAt(0).toString(16)}`),
  path.replace(/[a-z]$/, (last) => `%25${last.charCodeAt(0).toString(16)}`),
  path.replace(/\/(?=[^/]*$)/, "//"),
];

async function expectNoLeak(stack, path, headers) {
  for (const client of [stack.client(), stack.viewer]) {
    const { text, status } = await textAt(client, path, headers);
    // A dynamic page that prints an open segment's value holds no secret.
    expect(text, `${path} ${JSON.stringify(headers)}`).not.toContain("PRIVATE-");
    expect(status, path).toBeLessThan(500);
  }
}

/** An admin gets it first, which shows that the name is served, and fills any cache. */
async function expectClosed(stack, path, headers = {}) {
  const answer = await textAt(stack.admin, path, headers);
  expect(answer.status, `${path} ${JSON.stringify(headers)}`).toBe(200);
  if (!headers["next-router-prefetch"]) expect(answer.text, path).toContain("PRIVATE-");
  expect(answer.headers["cache-control"], path).toMatch(/^(?!.*(public|s-maxage)).*(private|no-store)/);
  await expectNoLeak(stack, answer.url.slice(stack.url.length), headers);
  await expectNoLeak(stack, path, headers);
}

async function expectAllClosed(stack, routes, roots) {
  for (const { path, isPages } of routes) {
    for (const { basePath = "", locale = "" } of roots) {
      const address = basePath + locale + path;
      for (const headers of isPages || path.startsWith("/api") ? [{}] : ROUTER)
        await expectClosed(stack, address, headers);
      const data = `${basePath}/_next/data/${stack.manifest("BUILD_ID")}${locale}${path}.json`;
      const hasData = isPages && !path.endsWith("/plain") && (locale || roots.length === 1);
      await (hasData ? expectClosed : expectNoLeak)(stack, data, {});
      for (const spelling of spellingsOf(address)) await expectNoLeak(stack, spelling, {});
    }
  }
}

describe("both routers, with rewrites and a proxy", () => {
  const stack = useApp("mixed");

  test("each protected route of the manifests", async () => {
    const routes = routesOf(stack, ["/reports", "/ledger", "/wiki", "/notes", "/photo", "/api/reports"]);
    expect(routes).toHaveLength(9);
    await expectAllClosed(stack, routes, [{}]);
  });

  test.each([
    ["/before"],
    ["/before", { rsc: "1" }],
    ["/after"],
    ["/w/payroll"],
    ["/fallback/reports/7"],
    ["/fallback/api/reports/sales"],
    ["/pick?slug=payroll"],
    ["/pick", { slug: "payroll" }],
    ["/via-proxy?to=/reports"],
    ["/via-proxy?to=/wiki/payroll"],
    ["/via-proxy?to=/ledger/plain"],
    ["/reports/plan.txt"],
    ["/plan"],
    ["/photo/1", { rsc: "1", "next-url": "/feed" }],
    ["/feed/(..)photo/1"],
  ])("%s %j", (path, headers) => expectClosed(stack, path, headers));

  test.each([
    ["/wiki/x?nxtPslug=payroll"],
    ["/wiki/x?%6ExtPslug=payroll"],
    ["/wiki/x?nxtIslug=payroll"],
    ["/wiki/x?slug=payroll&nxtPother=1"],
    ["/notes/x?slug=payroll"],
    ["/notes/x?nxtPslug=payroll&__nextDataReq=1"],
    ["/wiki/[slug]?slug=payroll"],
    ["/wiki/%5Bslug%5D?slug=payroll"],
    ["/w/x?slug=payroll"],
    ["/W/payroll"],
    ["/feed/%28..%29photo/1"],
    ["/via-proxy?to=/wiki/x%3FnxtPslug=payroll"],
    ["/via-proxy?to=/wiki/%2570ayroll"],
    ["/wiki/x", { "x-now-route-matches": "nxtPslug=payroll", "x-matched-path": "/wiki/payroll" }],
    ["/wiki/x", { "x-opennext-initial-url": "http://localhost/wiki/payroll", "x-invoke-path": "/reports" }],
    ["/_guarded/"],
  ])("%s %j changes no route and no segment", (path, headers = {}) => expectNoLeak(stack, path, headers));

  test.each([
    ["/reports/open/x", 200],
    ["/reports/out/x", 502],
  ])("%s is judged in the middle of a chain of rewrites", async (path, status) => {
    const answers = await Promise.all(
      [stack.client(), stack.admin].map((client) => client.call(`/via-proxy?to=${path}`)),
    );
    expect(answers.map((answer) => answer.status)).toEqual([401, status]);
  });

  test("a guarded file cannot be had from the bucket by its key", async () => {
    const keys = stack.local.resources
      .map(({ inputs }) => String(inputs.key))
      .filter((key) => key.startsWith("_guarded/"));
    expect(keys.length).toBeGreaterThan(0);
    for (const key of keys) {
      for (const path of [`/${key}`, `/images/../${key}`, `/_next/static/../../${key}`])
        await expectNoLeak(stack, path, {});
    }
  });
});

describe("basePath and trailingSlash, where the policy denies by default", () => {
  const stack = useApp("based");

  test("each protected route of the manifests", async () => {
    const routes = [...routesOf(stack, ["/reports"]), { path: "/api/me" }];
    expect(routes).toHaveLength(2);
    await expectAllClosed(stack, routes, [{ basePath: "/docs" }]);
  });

  test.each(["/docs/clock/figures/"])("%s", (path) => expectClosed(stack, path));

  test.each(["/reports/", "/docsreports/", "/docs/docs/reports/", "/docs/unlisted/"])("%s", (path) =>
    expectNoLeak(stack, path, {}),
  );

  test("a stranger signs in and comes back, and the gate leads to the app's own home", async () => {
    const client = stack.client();
    const page = await client.open("/docs/reports/?tab=a");
    expect(new URL(page.url).searchParams.get("next")).toBe("/docs/reports/?tab=a");
    expect(page.text).toContain('href="/docs"');
    expect((await client.signIn("internal", "admin", "/docs/reports/")).text).toContain("PRIVATE-static");
  });

  test("the API below basePath is behind the authorizer", async () => {
    expect((await stack.call("/docs/api/me/")).json.reason).toBe("unauthorized");
  });
});

describe("locales, with an edge middleware", () => {
  const stack = useApp("localised");
  const roots = ["", "/en", "/de", "/pt-BR"].map((locale) => ({ locale }));

  test("each protected route of the manifests", async () => {
    const routes = routesOf(stack, ["/admin", "/wiki"]);
    expect(routes).toHaveLength(2);
    await expectAllClosed(stack, routes, roots);
  });

  test.each(["/shortcut", "/de/shortcut"])("%s", (path) => expectClosed(stack, path));

  test.each([
    "/DE/admin",
    "/pt-br/admin",
    "/de/en/admin",
    "/en/en/wiki/payroll",
    "/deadmin",
    "/wiki/x?__nextLocale=de&nxtPpath=wiki/payroll",
  ])("%s", (path) => expectNoLeak(stack, path, {}));

  test.each([
    "DATA/DATA/index/wiki/payroll.json.json",
    "DATA/DATA/en/admin.json.json",
    "DATA/en/wiki/payroll.js%6Fn",
    "/enDATA/en/admin.json",
  ])("%s is no way to a page through the catch-all", (path) =>
    expectNoLeak(stack, path.replace(/\/?DATA/g, `/_next/data/${stack.manifest("BUILD_ID")}`), {}),
  );

  test("explain agrees with the guard", async () => {
    const cwd = join(import.meta.dirname, "localised");
    const paths = ["/de/admin", "/de/other", `/_next/data/any/de/admin.json`];
    const explained = await Promise.all(paths.map((path) => realmgate(["explain", "GET", path, "--json"], { cwd })));
    expect(explained.map(({ stdout }) => JSON.parse(stdout).status)).toEqual([401, 200, 401]);
  });

  test("each locale's page is its own, and the root follows the browser's language", async () => {
    const texts = await Promise.all(["/admin", "/de/admin", "/pt-BR/admin"].map((path) => stack.admin.call(path)));
    expect(texts.map(({ text }) => /PRIVATE-[\w-]+/.exec(text)[0])).toEqual([
      "PRIVATE-en",
      "PRIVATE-de",
      "PRIVATE-pt-BR",
    ]);
    expect((await stack.call("/de/other")).text).toContain("open-de");
    expect((await stack.call("/", { headers: { "accept-language": "de" } })).headers.location).toMatch(/\/de$/);
  });
});
