// A Next.js in which a hook no longer attaches is a build error. Each case changes a copy of a built server.
import { cpSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { probeAndPack, readCompiledFacts } from "../../infra/build/next/compile.ts";
import { temporaryFolder } from "../infra/sample-project.ts";
import { localBuild } from "../support/build.ts";

const APP_DIR = join(import.meta.dirname, "echo");
await localBuild(APP_DIR, ".");
const facts = readCompiledFacts(join(APP_DIR, "node_modules/.cache/realmgate/app"));

function probeWith(change) {
  const appDir = temporaryFolder();
  for (const name of ["standalone", "server"]) {
    cpSync(join(APP_DIR, ".next", name), join(appDir, ".next", name), { recursive: true, verbatimSymlinks: true });
  }
  change(join(appDir, ".next/standalone/node_modules/next/dist"));
  return probeAndPack(appDir, facts, "99.0.0", temporaryFolder());
}

const replacing = (path, from, to) => (dist) =>
  writeFileSync(join(dist, path), readFileSync(join(dist, path), "utf8").replaceAll(from, to));

const moving = (module, importer) => (dist) => {
  renameSync(join(dist, `${module}.js`), join(dist, `${module}-moved.js`));
  const name = module.split("/").at(-1);
  replacing(importer, `${name}"`, `${name}-moved"`)(dist);
};

/** As if that runtime had moved to a file that the hook does not know. */
const hiding = (kind) => (dist) => {
  const folder = join(dist, "compiled/next-server");
  const name = readdirSync(folder).find((file) => file.startsWith(`${kind}-turbo.runtime.prod.js`));
  renameSync(join(folder, name), join(folder, "moved.js"));
  const key = { "app-route": "AppRouteRouteModule", "pages-api": "PagesAPIRouteModule" }[kind];
  const hidden = `Object.defineProperty({ ...moved }, "${key}", { value: moved.${key}, enumerable: false })`;
  writeFileSync(join(folder, name), `const moved = require("./moved.js"); module.exports = ${hidden};`);
};

test("the server as it was built passes", async () => {
  expect(Object.keys(await probeWith(() => {}))).toContain("modules.pack");
});

test.each([
  ["routing", moving("server/lib/router-utils/resolve-routes", "server/lib/router-server.js")],
  // It no longer tries the rewrites that it is given.
  ["routing", replacing("server/lib/router-utils/resolve-routes.js", /fsChecker\.rewrites\.\w+/g, "[]")],
  ["the list of public files", moving("lib/recursive-readdir", "server/lib/router-utils/filesystem.js")],
  ["the parameters of /", hiding("app-route")],
  ["the parameters of /api/", hiding("pages-api")],
  ["the cache of pages and data", replacing("server/lib/incremental-cache/index.js", "@next/cache-handlers", "moved")],
])("when the hook for %s does not attach, the build says so", async (hook, change) => {
  await expect(probeWith(change)).rejects.toThrow(`realmgate cannot guard Next.js 99.0.0: its hook for ${hook}`);
});
