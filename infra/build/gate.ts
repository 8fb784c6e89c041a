// The gate is built once, into the package's dist/. A project only adds its policy to the archive.
import { cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Site } from "../../authorizer/policy/site.ts";
import { Archive, writeArchive } from "./archive.ts";
import { AUTHORIZER_DIR, bundle, entryFiles, IS_CLONE, PACKAGE_DIR, RUNTIME_DIR } from "./bundle.ts";
import { hashOf, hashSources, listFiles, listSources, textOf } from "./files.ts";
import { aloneIn, unlessFresh } from "./fresh.ts";
import { compiledPages, compilePages, openNextConfigIn } from "./gate/compile.ts";
import { type GateBuild, HASHED_FILES } from "./output.ts";

const WEB_DIR = join(PACKAGE_DIR, "web");
const SHIPPED_DIR = join(PACKAGE_DIR, "dist/gate");
const SHIPPED = {
  archive: join(SHIPPED_DIR, "server.zip"),
  auditZip: join(SHIPPED_DIR, "audit.zip"),
  finisherZip: join(SHIPPED_DIR, "finisher.zip"),
  courierZip: join(SHIPPED_DIR, "courier.zip"),
  assetsDir: join(SHIPPED_DIR, "assets"),
};

/** What Next.js compiles: not the function around it, which is quick to bundle and changes more often. */
function pageSources(): string {
  const filesOf = (dir: string, unless: RegExp): string[] =>
    listSources(dir).flatMap((path) => (unless.test(path) ? [] : [path, textOf(join(dir, path))]));
  return hashOf(
    ...filesOf(WEB_DIR, /^(function|lib\/(endpoints|courier|finisher))\//),
    ...filesOf(RUNTIME_DIR, /^(guard|app|dev|cache|next-server)\//),
    hashSources(AUTHORIZER_DIR),
    textOf(openNextConfigIn(WEB_DIR)),
    hashSources(join(import.meta.dirname, "gate")),
    textOf(join(PACKAGE_DIR, "package-lock.json")),
  );
}

/** In a clone, builds the gate as far as its sources have changed. */
export function buildShippedGate(): Promise<void> {
  return aloneIn(SHIPPED_DIR, async () => {
    const outDir = join(PACKAGE_DIR, "node_modules/.cache/realmgate/gate");
    const compiled = compiledPages(outDir);
    const pages = pageSources();
    await unlessFresh([compiled.archive], pages, () => compilePages(WEB_DIR, outDir, pages.slice(0, 20)));
    const all = hashOf(pages, ...[WEB_DIR, RUNTIME_DIR, AUTHORIZER_DIR, import.meta.dirname].map(hashSources));
    await unlessFresh([SHIPPED.archive, ...Object.values(SHIPPED)], all, () => {
      new Archive(compiled.archive).add(entryFiles(join(WEB_DIR, "function/main.ts"))).write(SHIPPED.archive);
      writeArchive(SHIPPED.auditZip, { "index.mjs": bundle(join(WEB_DIR, "lib/audit/processor.ts")) });
      writeArchive(SHIPPED.finisherZip, { "index.mjs": bundle(join(WEB_DIR, "lib/finisher/main.ts")) });
      writeArchive(SHIPPED.courierZip, { "index.mjs": bundle(join(WEB_DIR, "lib/courier/main.ts")) });
      rmSync(SHIPPED.assetsDir, { recursive: true, force: true });
      cpSync(compiled.hashedDir, join(SHIPPED.assetsDir, HASHED_FILES), { recursive: true });
    });
  });
}

export async function gateFor(site: Site, outDir: string): Promise<GateBuild> {
  if (IS_CLONE) await buildShippedGate();
  if (!existsSync(SHIPPED.archive)) {
    throw new Error("This copy of realmgate has no built gate. Install it again, with its prepare script allowed.");
  }
  const serverZip = join(outDir, "server.zip");
  const siteJson = JSON.stringify(site);
  await unlessFresh([serverZip], hashOf(readFileSync(SHIPPED.archive), siteJson), () =>
    new Archive(SHIPPED.archive).add({ "site.json": siteJson }).write(serverZip),
  );
  const { archive: _archive, ...asShipped } = SHIPPED;
  return { serverZip, ...asShipped, assets: listFiles(SHIPPED.assetsDir), tables: [], isGuarded: true };
}
