// The starter, which the package ships compiled, so that `realmgate local` has something to show outside any project.
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { authorizerFor } from "./app.ts";
import { Archive } from "./archive.ts";
import { PACKAGE_DIR } from "./bundle.ts";
import { readAppTables } from "./declarations.ts";
import { aloneIn } from "./fresh.ts";
import { buildShippedGate, gateFor } from "./gate.ts";
import { compileApp, guardApp } from "./hosted-app.ts";
import { compiledPaths } from "./next/compile.ts";
import type { AppBuild } from "./output.ts";
import { shippedLayout } from "./shipped-layout.ts";

const STARTER_DIR = join(PACKAGE_DIR, "examples/starter");
const SHIPPED_DIR = join(PACKAGE_DIR, "dist/sample");
const TABLES_FILE = join(SHIPPED_DIR, "tables.json");

/** Fills dist/ with all that the package ships built. */
export async function buildForPackage(): Promise<void> {
  await buildShippedGate();
  const { outDir } = shippedLayout(PACKAGE_DIR);
  await aloneIn(outDir, async () => {
    await compileApp(STARTER_DIR, {}, join(outDir, "app"));
    rmSync(SHIPPED_DIR, { recursive: true, force: true });
    cpSync(join(outDir, "app"), SHIPPED_DIR, { recursive: true });
  });
  writeFileSync(TABLES_FILE, JSON.stringify(await readAppTables(STARTER_DIR)));
  // The starter has no image to resize, and this machine's sharp would not run on another.
  const archive = new Archive(compiledPaths(SHIPPED_DIR).archive);
  archive.remove((path) => /node_modules\/(sharp|@img)\//.test(path));
  archive.write(compiledPaths(SHIPPED_DIR).archive);
}

/** Returns the sample's build. It compiles nothing, and writes nothing into node_modules. */
export function sampleBuild(): Promise<AppBuild> {
  const outDir = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "realmgate/sample");
  return aloneIn(outDir, async () => {
    const guarded = await guardApp(SHIPPED_DIR, await shippedLayout(PACKAGE_DIR).readPolicy(), "arm64", outDir);
    const tables = JSON.parse(readFileSync(TABLES_FILE, "utf8"));
    const app = { ...guarded, folder: STARTER_DIR, tables, inlined: {}, envFileVariables: [] };
    return {
      ...(await gateFor(app.site, outDir)),
      authorizerZip: await authorizerFor(app.site, outDir),
      policy: app.site.policy,
      app,
    };
  });
}
