// Builds a project's own web/, which holds the sign-in code and enforces the policy in its proxy.ts.
import { cpSync, existsSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Policy } from "../../authorizer/policy/rules.ts";
import { writeArchive } from "../build/archive.ts";
import { AUTHORIZER_DIR, bundle, runtimeModule } from "../build/bundle.ts";
import { hashOf, hashSources, isEnvFile, listFiles, listSources, textOf } from "../build/files.ts";
import { unlessFresh } from "../build/fresh.ts";
import { DIRECT_UPLOAD_LIMIT, type GateBuild } from "../build/output.ts";
import { runBuild } from "../build/run.ts";
import { readOwnTables } from "./declarations.ts";
import { checkPublicFiles } from "./public-files.ts";

const SHARED_BUILD_DIR = join(import.meta.dirname, "../build");

function archiveServer(built: string, serverZip: string, entry: string): void {
  const serverDir = join(built, "server-functions", "default");
  const archived = (path: string): string => (path === "index.mjs" ? "server.mjs" : path);
  const files = listFiles(serverDir, isEnvFile).map((path) => [archived(path), readFileSync(join(serverDir, path))]);
  writeArchive(serverZip, { ...Object.fromEntries(files), "index.mjs": entry });
  if (statSync(serverZip).size > DIRECT_UPLOAD_LIMIT) {
    throw new Error(
      `${serverZip} would pass Lambda's limit of 50 MB. Remove large dependencies or files from the server.`,
    );
  }
}

export async function buildOwnGate(projectDir: string, policy: Policy, outDir: string): Promise<GateBuild> {
  const webDir = join(projectDir, "web");
  const publicDir = join(webDir, "public");
  if (existsSync(publicDir)) checkPublicFiles(listSources(publicDir), policy);
  const [serverZip, auditZip] = [join(outDir, "server.zip"), join(outDir, "audit.zip")];
  const [assetsDir, tablesFile] = [join(outDir, "assets"), join(outDir, "tables.json")];

  const entry = bundle(runtimeModule("first-release"));
  const inlined = Object.entries(process.env).filter(([name]) => name.startsWith("NEXT_PUBLIC_"));
  const sources = hashOf(
    ...[import.meta.dirname, SHARED_BUILD_DIR, AUTHORIZER_DIR, webDir].map(hashSources),
    textOf(join(projectDir, "package-lock.json")),
    JSON.stringify([entry, policy, inlined.sort()]),
  );
  await unlessFresh([serverZip, assetsDir, auditZip, tablesFile], sources, async () => {
    writeFileSync(tablesFile, JSON.stringify(await readOwnTables(webDir)));
    writeArchive(auditZip, { "index.mjs": bundle(join(webDir, "lib/audit/processor.ts")) });
    const variables = { SOURCES_HASH: sources.slice(0, 20) };
    await runBuild({ label: "the project's web/", command: "open-next build", cwd: webDir, variables });

    const built = join(webDir, ".open-next");
    archiveServer(built, serverZip, entry);
    rmSync(assetsDir, { recursive: true, force: true });
    for (const path of listFiles(join(built, "assets"), (name) => isEnvFile(name) || name === "BUILD_ID")) {
      cpSync(join(built, "assets", path), join(assetsDir, path), { dereference: true });
    }
  });
  return { serverZip, auditZip, assetsDir, assets: listFiles(assetsDir), tables: JSON.parse(textOf(tablesFile)) };
}
