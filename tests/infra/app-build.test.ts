// The steps of an app's build that need no Next.js.
import { existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { definePolicy } from "../../authorizer/policy/rules.ts";
import { Archive, readTree } from "../../infra/build/archive.ts";
import { compileApp, envFileVariables } from "../../infra/build/hosted-app.ts";
import { retarget } from "../../infra/build/native.ts";
import { compile, compiledPaths } from "../../infra/build/next/compile.ts";
import { unsupportedNext, untestedNext } from "../../infra/build/next-version.ts";
import { checkAgainstApp } from "../../infra/build/policy-checks.ts";
import { servedAtEdge } from "../../infra/build/public-files.ts";
import { sourcesOf } from "../../infra/build/sources.ts";
import { temporaryFolder, writeFiles } from "./sample-project.ts";

vi.mock("../../infra/build/next/compile.ts", async (original) => ({ ...(await original()), compile: vi.fn() }));

const FACTS = { basePath: "", locales: [], routes: ["/"], edgeRoutes: [], detours: [], watched: [], publicFiles: [] };
const closing = (...prefixes) => definePolicy({ rules: prefixes.map((prefix) => ({ prefix, allow: [] })) });

describe("an app's sources", () => {
  function workspace() {
    const root = temporaryFolder();
    writeFiles(root, {
      "package-lock.json": "{}",
      "apps/web/page.ts": 'import "@acme/ui"; import "../../shared/prices"; process.env.SHOP_TITLE;',
      "apps/web/policy.ts": "",
      "shared/prices.ts": 'import "./tax.js";',
      "shared/tax.ts": "",
      "packages/ui/package.json": '{"name":"@acme/ui"}',
      "packages/ui/index.ts": 'import "@acme/icons";',
      "packages/icons/package.json": '{"name":"@acme/icons"}',
      "packages/unused/package.json": '{"name":"@acme/unused"}',
    });
    mkdirSync(join(root, "node_modules/@acme"), { recursive: true });
    for (const name of ["ui", "icons", "unused"])
      symlinkSync(join(root, "packages", name), join(root, "node_modules/@acme", name), "junction");
    return { root, app: join(root, "apps/web") };
  }

  test.each([
    ["apps/web/public/new.png", true],
    ["apps/web/.env.production", true],
    ["packages/ui/button.ts", true],
    ["packages/icons/star.svg", true],
    ["package-lock.json", true],
    ["node_modules/.package-lock.json", true],
    ["shared/prices.ts", true],
    ["shared/tax.ts", true],
    ["shared/unused.ts", false],
    ["packages/unused/index.ts", false],
    ["apps/web/policy.ts", false],
    ["apps/web/Pulumi.prod.yaml", false],
    ["apps/web/.next/cache", false],
    ["apps/web/.realmgate/outputs.json", false],
  ])("a change in %s changes the hash: %s", (path, changes) => {
    const { root, app } = workspace();
    const before = sourcesOf(app).hash;
    writeFiles(root, { [path]: "changed" });
    expect(sourcesOf(app).hash !== before).toBe(changes);
  });

  test.each([
    ["playwright-report/index.html", false],
    ["coverage/lcov.info", false],
    ["debug.log", false],
    ["lib/scratch/notes.ts", false],
    ["output/required-server-files.json", false],
    ["kept.log", true],
    [".env.local", true],
    ["generated/client.ts", true],
    [".velite/index.js", true],
    ["content/post.md", true],
    ["public/sw.js", true],
  ])("where git ignores files, a change in %s changes the hash: %s", (path, changes) => {
    const { root, app } = workspace();
    writeFiles(root, { ".gitignore": "playwright-report/\r\n*.log\r\n.env*\r\n" });
    writeFiles(app, {
      ".gitignore": "\ufeff/coverage\n!kept.log\ngenerated\n.velite\ncontent\npublic/sw.js\noutput\n",
      "lib/.gitignore": "scratch",
      "db.ts": 'import "@/generated/client"; readdirSync("content");',
      "next.config.js": 'export default { distDir: "output" };',
      "tsconfig.json": '{ "paths": { "#site": ["./.velite"] }, "exclude": ["coverage"] }',
      "package.json": '{ "scripts": { "build": "next build", "report": "open playwright-report/index.html" } }',
      "playwright.config.ts": 'export default { outputFile: "./playwright-report/index.html" };',
      [path]: "first",
    });
    const before = sourcesOf(app).hash;
    writeFiles(app, { [path]: "changed" });
    expect(sourcesOf(app).hash !== before).toBe(changes);
  });

  test("an app in a folder that git ignores still has sources", () => {
    const { root, app } = workspace();
    writeFiles(root, { ".gitignore": "apps/" });
    const before = sourcesOf(app).hash;
    writeFiles(app, { "lib/words.ts": "changed" });
    expect(sourcesOf(app).hash).not.toBe(before);
  });

  test("policy.ts counts once the app imports it", () => {
    const { app } = workspace();
    writeFiles(app, { "menu.ts": 'import "./policy";' });
    const before = sourcesOf(app).hash;
    writeFiles(app, { "policy.ts": "changed" });
    expect(sourcesOf(app).hash).not.toBe(before);
  });

  test("a variable that is inlined, or that the code reads, compiles it again, and no other does", async () => {
    const { app } = workspace();
    const outDir = temporaryFolder();
    onTestFinished(() => void vi.unstubAllEnvs());
    compile.mockImplementation(() => writeFiles(outDir, { "facts.json": "", "server.zip": "" }));
    async function compiles(variable, inlined = {}) {
      vi.stubEnv(variable, "set");
      await compileApp(app, inlined, outDir);
      return compile.mock.calls.splice(0).length > 0;
    }
    expect([await compiles("UNREAD"), existsSync(compiledPaths(outDir).facts)]).toEqual([true, true]);
    expect(await compiles("ALSO_UNREAD")).toBe(false);
    expect(await compiles("SHOP_TITLE")).toBe(true);
    expect(await compiles("NEXT_PUBLIC_A")).toBe(true);
    expect(await compiles("UNREAD", { NEXT_PUBLIC_B: "set" })).toBe(true);
  });

  test("the variables that a deploy would miss are production's, less the inlined", () => {
    const app = temporaryFolder();
    writeFiles(app, { ".env": "\ufeffB=1\nNEXT_PUBLIC_C=1", ".env.local": "A=1\r\nB=2", ".env.development": "D=1" });
    expect(envFileVariables(app)).toEqual(["A", "B"]);
  });
});

describe("public/", () => {
  test.each([
    ["plain files", {}, ["blog", "robots.txt"]],
    ["a route in the folder", { routes: ["/blog/[slug]"] }, ["robots.txt"]],
    ["a dynamic first segment", { routes: ["/[tenant]/home"] }, ["robots.txt"]],
    ["a rewrite of the file", { detours: [{ source: "/robots.txt", regex: "^/robots\\.txt$" }] }, ["blog"]],
    ["a proxy on every path", { watched: [""] }, []],
    ["names that a pattern cannot hold", { publicFiles: ["my file.txt", "é.png", "a/b+c.png", "api/a.json"] }, []],
  ])("with %s, the edge serves only what nothing else has a say in", (_, facts, names) => {
    const publicFiles = ["blog/cover.svg", "robots.txt"];
    expect(servedAtEdge({ ...FACTS, publicFiles, ...facts }, closing())).toEqual(names);
  });

  test("one protected file keeps its whole folder behind the guard", () => {
    const facts = { ...FACTS, publicFiles: ["docs/open.pdf", "docs/staff/plan.pdf", "logo.svg"] };
    expect(servedAtEdge(facts, closing("/docs/staff"))).toEqual(["logo.svg"]);
    expect(servedAtEdge(facts, definePolicy({ rules: [], otherwise: "deny" }))).toEqual([]);
  });

  test("hundreds of files take 20 behaviours, the fullest folder first", () => {
    const publicFiles = [...Array.from({ length: 300 }, (_, index) => `${index}.png`), "z/a.png", "z/b.png"];
    const names = servedAtEdge({ ...FACTS, publicFiles }, closing());
    expect([names.length, names[0]]).toEqual([20, "z"]);
  });
});

describe("native modules", () => {
  const MACHINES = { arm64: 183, x86_64: 62 };
  const binaryFor = (processor) =>
    Buffer.from([...Buffer.from("\x7fELF"), ...Array(14).fill(0), MACHINES[processor], 0]);
  const check = (files) => () => retarget(new Archive().add(files), "arm64", temporaryFolder());

  test("one for another processor is named, with the fix", () => {
    expect(check({ "node_modules/@acme/hash/build/hash.node": binaryFor("x86_64") })).toThrow(
      /@acme\/hash is not built for Linux on arm64.*pulumi config set appArchitecture x86_64/,
    );
    expect(check({ "node_modules/hash/hash.node": "Mach-O" })).toThrow(/hash is not built.*deploy from Linux on arm64/);
  });

  test("one that ships a build for each processor passes", () => {
    const builds = Object.keys(MACHINES).map((name) => [`node_modules/hash/${name}/hash.node`, binaryFor(name)]);
    expect(check(Object.fromEntries(builds))).not.toThrow();
  });

  test("a platform's package is swapped for the function's", () => {
    const cacheDir = temporaryFolder();
    // Already fetched, so that npm is not asked.
    writeFiles(cacheDir, { "hash-linux-arm64@1.0.0/node_modules/hash-linux-arm64/index.js": "" });
    const optionalDependencies = { "hash-linux-arm64": "1.0.0", "hash-linux-x64": "1.0.0" };
    const archive = new Archive().add({
      "node_modules/hash/package.json": JSON.stringify({ optionalDependencies }),
      "node_modules/hash-linux-x64/hash.node": binaryFor("x86_64"),
    });
    retarget(archive, "arm64", cacheDir);
    expect(archive.paths.sort()).toEqual([
      "node_modules/hash/node_modules/hash-linux-arm64/index.js",
      "node_modules/hash/package.json",
    ]);
  });
});

describe("an archive", () => {
  test("keeps inner links and programs, and copies what an outer link leads to", () => {
    const root = temporaryFolder();
    writeFiles(root, { "server/store/tool": "#!/bin/sh", "outside.js": "outside" });
    symlinkSync("store", join(root, "server/inner"));
    symlinkSync("../outside.js", join(root, "server/outer.js"));
    expect(readTree(join(root, "server"))).toEqual({
      inner: { kind: "link", content: "store" },
      "outer.js": readFileSync(join(root, "outside.js")),
      "store/tool": { kind: "program", content: Buffer.from("#!/bin/sh") },
    });
  });

  test("past Lambda's limit lists its largest parts", () => {
    const part = Buffer.alloc(50 * 1024 * 1024);
    const paths = ["@acme/model/a", "@acme/model/b", "@acme/model/c", "fonts/a", "fonts/b"];
    const archive = new Archive().add(Object.fromEntries(paths.map((path) => [`node_modules/${path}`, part])));
    expect(() => archive.checkSize()).not.toThrow();
    expect(() => archive.add({ "index.mjs": "x" }).checkSize()).toThrow(
      /251 MB unzipped.*node_modules\/@acme\/model \(150 MB\), node_modules\/fonts \(100 MB\).*outputFileTracingExcludes/,
    );
  });
});

test.each(["14.2.30", "15.4.11", "9.50.0"])("Next.js %s gets one line that names those that are hosted", (version) => {
  expect(unsupportedNext(version)).toBe(`realmgate hosts Next.js 15.5 and later, and this app has ${version}.`);
});

test.each([
  ["15.5.0", false],
  ["16.3.2", false],
  ["16.4.7-canary.1", false],
  ["16.40.0", true],
  ["17.0.0-canary.1", true],
])("Next.js %s is hosted, with a note: %s", (version, hasNote) => {
  expect([unsupportedNext(version), untestedNext(version)?.includes(`${version} is newer`) ?? false]).toEqual([
    undefined,
    hasNote,
  ]);
});

describe("the policy and the app", () => {
  test.each([
    ["would hide the route /sso/help", { routes: ["/sso/help"] }, []],
    ["would hide the route /api/auth/public/x", { routes: ["/api/auth/public/x"] }, []],
    ["would hide the file public/sso/a.png", { publicFiles: ["sso/a.png"] }, []],
    ["starts with a locale. A prefix names a route", { locales: ["de"] }, ["/DE/staff"]],
    ['so write "/staff"', { basePath: "/shop" }, ["/shop/staff"]],
    ['"/wiki/payroll" covers only some addresses of /wiki/[slug]', { edgeRoutes: ["/wiki/[slug]"] }, ["/wiki/payroll"]],
    ["which runs on the edge runtime", { edgeRoutes: ["/[team]/files/[...path]"] }, ["/*/files/*/secret"]],
    ["which runs on the edge runtime", { edgeRoutes: ["/guide/[[...slug]]"] }, ["/guide/*"]],
  ])("refused: %s", (problem, facts, prefixes) => {
    expect(() => checkAgainstApp(closing(...prefixes), { ...FACTS, ...facts })).toThrow(problem);
  });

  test.each([
    [{ routes: ["/api/auth/[...nextauth]", "/ssoup", "/api/sso/internal/value"] }, []],
    [{ basePath: "/shop", routes: ["/sso", "/shop/staff"] }, ["/shop/staff"]],
    [{ locales: ["de"] }, ["/design"]],
    [{ edgeRoutes: ["/wiki/[slug]", "/og"] }, ["/wiki", "/og/large", "/reports/other"]],
  ])("accepted: %j with %j", (facts, prefixes) => {
    expect(() => checkAgainstApp(closing(...prefixes), { ...FACTS, ...facts })).not.toThrow();
  });
});
