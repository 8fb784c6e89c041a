// The gate's pages, built with OpenNext. Only a clone does this, so OpenNext constrains nobody's Next.js.
import { cpSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { extname, join, posix } from "node:path";
import { readTree, writeArchive } from "../archive.ts";
import { isEnvFile } from "../files.ts";
import { runBuild } from "../run.ts";
import { patchRouting, patchServer } from "./patches.ts";

export const OPEN_NEXT_PROCESS = join(import.meta.dirname, `open-next-process${extname(import.meta.filename)}`);

export const compiledPages = (outDir: string) => ({
  archive: join(outDir, "server.zip"),
  hashedDir: join(outDir, "static"),
});

export const openNextConfigIn = (webDir: string): string => join(webDir, "function/open-next.config.ts");

/**
 * Whether a file goes into the archive. The gate has no image to resize, and this machine's sharp would not run on
 * Lambda.
 */
const isDeployed = (path: string): boolean =>
  !isEnvFile(posix.basename(path)) && !/^(web\/)?index\.mjs$|node_modules\/(sharp|@img)\//.test(path);

export async function compilePages(webDir: string, outDir: string, buildId: string): Promise<void> {
  rmSync(outDir, { recursive: true, force: true });
  mkdirSync(outDir, { recursive: true });
  const bundled = join(outDir, "open-next");
  await runBuild({
    label: "the gate",
    command: [process.execPath, OPEN_NEXT_PROCESS, openNextConfigIn(webDir), bundled],
    cwd: webDir,
    variables: { SOURCES_HASH: buildId },
  });

  const { archive, hashedDir } = compiledPages(outDir);
  const serverDir = join(bundled, "server-functions/default");
  cpSync(join(webDir, ".next/static"), hashedDir, { recursive: true });
  // Both bundles in one tree, since Next.js breaks when it is loaded from two.
  writeArchive(archive, {
    ...readTree(serverDir, isDeployed),
    "web/server.mjs": patchServer(readFileSync(join(serverDir, "web/index.mjs"), "utf8")),
    "web/routing.mjs": patchRouting(readFileSync(join(bundled, "middleware/handler.mjs"), "utf8")),
  });
  rmSync(bundled, { recursive: true });
}
