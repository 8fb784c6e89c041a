// Next.js 15, deep in a pnpm workspace, with a linked package and native modules.
import { appendFileSync, readFileSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join } from "node:path";
import { afterAll, beforeAll, expect, inject, test } from "vitest";
import { listFiles } from "../../infra/build/files.ts";
import { unpack } from "../../local/lambda/archive.ts";
import { ROOT } from "../support/build.ts";
import { call } from "../support/client.ts";
import { useFolder } from "../support/command.ts";
import { addRules, SLOW, serve, succeed, writeFiles } from "./support.ts";
import { APP, greeting, WORKSPACE_FILES } from "./workspace-files.ts";

const ELF_ARM64 = 183;
const UNNEEDED_SCRIPTS = ["@pulumi/docker", "@pulumi/docker-build", "classic-level", "esbuild", "protobufjs"];
const folder = realpathSync(useFolder());
const [tools, workspace] = [join(folder, "tools"), join(folder, "workspace")];
const app = join(workspace, APP);
const pnpm = join(tools, "node_modules/.bin/pnpm");
const shared = {};
process.env.PATH += delimiter + dirname(pnpm);

const get = (path, options) => call(shared.stack.url, path, options);

async function restart() {
  await shared.stack?.stop();
  shared.stack = await serve(app, pnpm, "exec", "realmgate", "local");
}

beforeAll(async () => {
  writeFiles(tools, { "package.json": '{ "allowScripts": { "pnpm": true } }' });
  await succeed(tools, "npm", "install", "--no-audit", "--no-fund", "pnpm@12.30.1");
  writeFiles(workspace, WORKSPACE_FILES);
  const sharp = createRequire(join(ROOT, "package.json"))("sharp");
  const create = { width: 400, height: 400, channels: 3, background: "teal" };
  writeFiles(app, { "public/photo.png": await sharp({ create }).png().toBuffer() });
  await succeed(workspace, pnpm, "install");

  await succeed(inject("packed").user, "npx", "realmgate", "init", app);
  addRules(app, '{ prefix: "/reports", allow: staff },');
  // As `pnpm approve-builds` writes it when each is refused.
  const refused = UNNEEDED_SCRIPTS.map((name) => `  "${name}": false\n`).join("");
  appendFileSync(join(workspace, "pnpm-workspace.yaml"), `allowBuilds:\n${refused}`);
  // In CI, pnpm would otherwise refuse to change its lock file.
  await succeed(app, pnpm, "install", "--no-frozen-lockfile");
  await restart();
}, SLOW);
afterAll(() => shared.stack?.stop());

test("the app's middleware runs, and a protected page is closed under its own name and a rewrite's", async () => {
  expect(await get("/")).toMatchObject({ status: 200, headers: { "x-runtime": "edge" } });
  const viewer = await shared.stack.signedIn("internal", "viewer");
  for (const path of ["/reports", "/shortcut"]) {
    expect((await get(path)).status, path).toBe(401);
    expect((await viewer.call(path)).text, path).toContain("the figures");
  }
});

test("the app's own package manager has built it", () => {
  expect(readFileSync(join(app, ".next/built-by"), "utf8")).toMatch(/^pnpm\//);
});

test("a page is served from the cache, and made anew when it is stale", async () => {
  const madeAt = async () => Number(/made at (\d+)/.exec((await get("/clock")).text)[1]);
  const asked = Date.now();
  expect(await madeAt()).toBeLessThan(asked);
  await expect.poll(madeAt, { timeout: 60_000, interval: 500 }).toBeGreaterThan(asked);
  const askedAgain = Date.now();
  expect(await madeAt()).toBeLessThan(askedAgain);
});

test("an image is resized and converted", async () => {
  const [, source] = / src="(\/_next\/image[^"]+)"/.exec((await get("/")).text);
  const answer = await get(source.replaceAll("&amp;", "&"), { headers: { accept: "image/webp" } });
  expect(answer).toMatchObject({ status: 200, headers: { "content-type": "image/webp" } });
});

test("both native modules run", async () => {
  expect((await get("/api/native")).json, shared.stack.printed()).toEqual({ verified: true, width: 3 });
});

test("the archive for a deploy has arm64 builds only, where each module looks for them", {
  timeout: SLOW,
}, async () => {
  const building = 'console.log((await (await import("realmgate/infra")).buildApp(".", { app: "." })).app.archive)';
  const archive = (await succeed(app, process.execPath, "--input-type=module", "-e", building)).trim();
  const code = join(folder, "code");
  unpack(readFileSync(archive), code, "app");

  const binaries = listFiles(code).filter((path) => /\.(node|so(\.\d+)*)$/.test(path));
  expect(binaries.filter((path) => readFileSync(join(code, path)).readUInt16LE(18) !== ELF_ARM64)).toEqual([]);
  const follow = (from, ...names) => names.reduce((file, name) => createRequire(file).resolve(name), from);
  const route = join(code, APP, ".next/server/app/api/native/route.js");
  const optimizer = follow(route, "next/dist/server/image-optimizer.js");
  const addons = [
    follow(route, "@node-rs/argon2", "@node-rs/argon2-linux-arm64-gnu"),
    ...[route, optimizer].map((from) => follow(from, "sharp", "@img/sharp-linux-arm64/sharp.node")),
  ];
  const libraries = addons.slice(1).map((addon) => follow(addon, "@img/sharp-libvips-linux-arm64/package"));
  for (const file of [...addons, ...libraries]) expect(file).toContain(code);
});

test("an edit in the linked package rebuilds the app", { timeout: SLOW }, async () => {
  expect((await get("/")).text).toContain("first greeting");
  writeFiles(workspace, greeting("second greeting"));
  await restart();
  expect((await get("/")).text).toContain("second greeting");
});
