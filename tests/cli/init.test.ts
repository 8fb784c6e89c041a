import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { parse } from "yaml";
import { planProject } from "../../cli/init/plan.ts";
import { projectName } from "../../cli/init/stack-files.ts";
import { writePlan } from "../../cli/init/write.ts";
import { listFiles } from "../../infra/build/files.ts";
import own from "../../package.json" with { type: "json" };
import { realmgate, start, useFolder } from "../support/command.ts";

const folder = useFolder();
const TARBALL = `vendor/realmgate-${own.version}.tgz`;
const ENTRY = `"realmgate": "file:${TARBALL}"`;

/** The folder `apps/shop` of a new repository, with these files in it or above it. */
function folderWith(files = {}) {
  const repository = mkdtempSync(join(folder, "repository-"));
  mkdirSync(join(repository, ".git"));
  const dir = join(repository, "apps/shop");
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), content);
  }
  return dir;
}

const appWith = (files, fields) =>
  folderWith({
    "package.json": JSON.stringify({ dependencies: { next: own.devDependencies.next }, ...fields }),
    ...files,
  });
const contents = (dir) =>
  Object.fromEntries(listFiles(dir).map((path) => [path, readFileSync(join(dir, path), "utf8")]));

async function init(dir) {
  await writePlan(planProject(dir), async () => Buffer.from("packed"));
  return contents(dir);
}

describe("in a Next.js app", () => {
  test("it adds its files and the dependency, and changes nothing else", async () => {
    const mine = { ".gitignore": "mine", "tsconfig.json": "{}", "app/page.tsx": "mine" };
    const files = await init(appWith(mine));
    const added = ["policy.ts", "Pulumi.yaml", "Pulumi.dev.yaml", "Pulumi.prod.yaml", "infra.cjs", TARBALL];
    expect(Object.keys(files)).toEqual([...Object.keys(mine), "package.json", ...added].sort());
    expect(files).toMatchObject(mine);
    expect(JSON.parse(files["package.json"])).toEqual({
      dependencies: { next: own.devDependencies.next, realmgate: `file:${TARBALL}` },
    });
    expect(parse(files["Pulumi.prod.yaml"]).config).toMatchObject({ "shop:protect": true });
    for (const file of added.filter((path) => path.endsWith(".yaml"))) {
      expect(JSON.stringify(parse(files[file]))).not.toMatch(/realmgate|examples/);
    }
  });

  test.each([
    ["module", "infra.js", "import('./infra.js').then((loaded) => loaded.default())"],
    ["commonjs", "infra.cjs", "require('./infra.cjs')()"],
    [undefined, "infra.cjs", "require('./infra.cjs')()"],
  ])("with the type %s, %s builds the folder's app and gives the outputs", async (type, main, load) => {
    const standIn = {
      "node_modules/realmgate/package.json": '{ "exports": { "./infra": "./infra.mjs" } }',
      "node_modules/realmgate/infra.mjs": `
        export const readConfig = () => ({ waf: true });
        export const buildApp = async (dir, { app }) => [dir === process.cwd(), app];
        export class Realmgate { constructor(name, args) { this.outputs = args; } }`,
    };
    const dir = appWith(standIn, { type });
    expect(parse((await init(dir))["Pulumi.yaml"])).toMatchObject({ name: "shop", main });
    const script = `${load}.then((outputs) => console.log(JSON.stringify(outputs)))`;
    const { stdout } = await start(process.execPath, ["-e", script], { cwd: dir }).ended;
    expect(JSON.parse(stdout)).toEqual({ app: ".", waf: true, build: [true, "."] });
  });

  test("its policy closes the admin pages and their API, and nothing else", async () => {
    const dir = appWith();
    await init(dir);
    const { rules, otherwise } = (await import(join(dir, "policy.ts"))).default;
    const closed = rules.filter(({ allow }) => allow !== "anyone").map(({ prefix }) => prefix);
    expect([closed.sort(), otherwise]).toEqual([["/api/sso/internal/admin", "/sso/internal/admin"], "anyone"]);
  });

  // What stands between « and » is what init adds.
  test.each([
    ["two spaces", `{\n  "dependencies": {\n    "next": "16",\n    «${ENTRY},\n    »"zod": "4"\n  }\n}\n`],
    ["tabs, CRLF and a BOM", `\uFEFF{\r\n\t"dependencies": {\r\n\t\t"next": "16"«,\r\n\t\t${ENTRY}»\r\n\t}\r\n}`],
    ["one line", `{ "author": "Zoë 李", "dependencies": { "react": "19", "next": "16"«, ${ENTRY}» }, "n": 1.0 }`],
    ["no spaces", `{"dependencies":{"next":"16"«,${ENTRY.replace(": ", ":")}»}}`],
    ["look-alikes", `{ "a": "\\"}{\\\\", "dependencies": { "next": "16"«, ${ENTRY}» }, "b": { "dependencies": {} } }`],
    ["next for development", `{ "dependencies": {}, "devDependencies": { "next": "16"«, ${ENTRY}» } }`],
  ])("package.json keeps its bytes: %s", async (_, marked) => {
    const files = await init(folderWith({ "package.json": marked.replace(/«.*»/s, "") }));
    expect(files["package.json"]).toBe(marked.replace(/[«»]/g, ""));
  });

  test("an app that depends on realmgate already keeps that version", () => {
    const { tarball, manifest } = planProject(appWith({}, { devDependencies: { realmgate: "file:mine.tgz" } }));
    expect([tarball, manifest]).toEqual([undefined, undefined]);
  });

  test.each([
    [{}, "npx"],
    [{ "yarn.lock": "" }, "yarn"],
    [{ "pnpm-lock.yaml": "", "package-lock.json": "" }, "pnpm exec"],
    [{ "../../pnpm-lock.yaml": "" }, "pnpm exec"],
    [{ "../../package.json": '{ "packageManager": "yarn@4.9.0" }' }, "yarn"],
    [{ "package-lock.json": "", "../../yarn.lock": "" }, "npx"],
  ])("with %j the next step is %s realmgate local", (files, exec) => {
    const { report, manifest } = planProject(appWith(files));
    expect(report).toContain(` ${exec} realmgate local`);
    const pulumi =
      exec === "pnpm exec" || (exec === "npx" && "package-lock.json" in files)
        ? own.dependencies["@pulumi/pulumi"]
        : undefined;
    expect(JSON.parse(manifest).dependencies["@pulumi/pulumi"]).toBe(pulumi);
  });

  test("under Yarn's Plug'n'Play it names the setting to change", () => {
    expect(planProject(appWith({}, { packageManager: "yarn@4.9.0" })).report).toContain("nodeLinker: node-modules");
  });

  const installed = (version) => ({ "../../node_modules/next/package.json": JSON.stringify({ version }) });
  test.each([
    ["14.2.3", {}, "npm install --save-exact next@latest"],
    ["^15.0.0", { ...installed("15.2.0"), "yarn.lock": "" }, "yarn add --exact next@15.5"],
    ["^14.0.0", {}, undefined],
    ["14.2.3", installed(own.devDependencies.next), undefined],
  ])("Next.js %s with %j is fixed by %s", (next, files, fix) => {
    const plan = planProject(appWith(files, { dependencies: { next } }));
    expect(/To fix it: (.*)/.exec(plan.report)?.[1]).toBe(fix);
    expect(plan.files).toHaveProperty(["policy.ts"]);
  });
});

describe("in a folder with no package.json", () => {
  test("it makes the starter, which reaches realmgate only by the package's exports", async () => {
    const files = await init(folderWith());
    expect(Object.keys(files)).toEqual(
      expect.arrayContaining(["app/page.tsx", "tables/todos.table.ts", "infra.js", ".gitignore", "README.md", TARBALL]),
    );
    expect(JSON.parse(files["package.json"])).toMatchObject({
      name: "shop",
      scripts: { start: "realmgate local", dev: "realmgate local --dev", build: "next build" },
      dependencies: { realmgate: `file:${TARBALL}`, "@pulumi/pulumi": own.dependencies["@pulumi/pulumi"] },
      devDependencies: { node: own.devDependencies.node },
    });
    expect(files["policy.ts"]).toContain('from "realmgate/verify"');
    expect(
      Object.keys(files).filter((path) =>
        /runtime\/|authorizer|from "better-auth(?!\/(react|client)\b)/.test(files[path]),
      ),
    ).toEqual([]);
  });

  test("the starter names the versions that it is tested with here", () => {
    const { dependencies, devDependencies } = JSON.parse(planProject(folderWith()).files["package.json"]);
    const playwright = { "@playwright/test": own.devDependencies["playwright-core"] };
    const here = { ...own.dependencies, ...own.devDependencies, ...playwright, realmgate: `file:${TARBALL}` };
    expect(here).toMatchObject({ ...dependencies, ...devDependencies });
  });

  test.each([
    ["My Café 2", "my-cafe-2"],
    ["aws-shop", "app-aws-shop"],
    ["2048", "app-2048"],
    ["店", "app"],
  ])("the folder %s gives the name %s", (name, expected) => expect(projectName(join(folder, name))).toBe(expected));
});

describe("it writes nothing at all", () => {
  const app = { "package.json": '{ "dependencies": { "next": "16" } }' };
  test.each([
    [{ "policy.ts": "mine" }, "policy.ts would be overwritten"],
    [{ ...app, "Pulumi.yaml": "mine" }, "Pulumi.yaml would be overwritten"],
    [{ ...app, vendor: "a file" }, `${TARBALL} would be overwritten`],
    [{ "package.json": '{ "workspaces": ["apps/*"] }' }, "does not depend on next"],
    [{ "package.json": '{\n"a": nothing\n}' }, "could not be read as JSON"],
  ])("in the current folder with %j", async (files, message) => {
    const dir = folderWith(files);
    const { status, stderr } = await realmgate(["init"], { cwd: dir });
    expect([status, stderr.trim().split("\n")]).toEqual([1, [expect.stringContaining(message)]]);
    expect(contents(dir)).toEqual(files);
  });

  test("when packing fails", async () => {
    const dir = folderWith(app);
    await expect(writePlan(planProject(dir), vi.fn().mockRejectedValue(new Error("no npm")))).rejects.toThrow("no npm");
    expect(contents(dir)).toEqual(app);
  });
});
