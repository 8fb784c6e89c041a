import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { readTree, writeArchive } from "../../../infra/build/archive.ts";
import { hashOf, listFiles } from "../../../infra/build/files.ts";
import { runBuild } from "../../../infra/build/run.ts";
import { ROOT } from "../../support/build.ts";

export const APP_DIR = join(import.meta.dirname, "../app");

const FILES = {
  ...Object.fromEntries(
    ["next.config.mjs", ...listFiles(join(APP_DIR, "app")).map((path) => `app/${path}`)].map((path) => [
      `web/${path}`,
      readFileSync(join(APP_DIR, path), "utf8"),
    ]),
  ),
  "web/package.json": "{}",
  // OpenNext's own streaming wrapper for the same event, with no store to reach.
  "web/open-next.config.ts": `export default ${JSON.stringify({
    buildCommand: "next build",
    default: {
      minify: true,
      override: {
        wrapper: "aws-lambda-streaming",
        converter: "aws-apigw-v1",
        incrementalCache: "dummy",
        tagCache: "dummy",
        queue: "dummy",
      },
    },
    imageOptimization: { loader: "dummy", install: { packages: [] } },
    dangerous: { disableIncrementalCache: true, disableTagCache: true },
  })};`,
};

/** The benchmark's app on OpenNext alone. It is built once for each set of versions. */
export async function bareAppArchive() {
  const { devDependencies } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const versions = [devDependencies["open-next"], devDependencies.next, devDependencies.react];
  const stamp = hashOf(JSON.stringify([versions, FILES])).slice(0, 16);
  const archive = join(ROOT, `dist/bench/bare-${stamp}.zip`);
  if (existsSync(archive)) return archive;

  // Inside the project, so that it finds the same node_modules.
  const projectDir = join(ROOT, "dist/bench/app");
  rmSync(projectDir, { recursive: true, force: true });
  for (const [path, text] of Object.entries(FILES)) {
    mkdirSync(dirname(join(projectDir, path)), { recursive: true });
    writeFileSync(join(projectDir, path), text);
  }
  const cwd = join(projectDir, "web");
  await runBuild({ label: "the bare app", command: "open-next build", cwd, variables: {} });
  writeArchive(archive, readTree(join(cwd, ".open-next/server-functions/default")));
  rmSync(projectDir, { recursive: true });
  return archive;
}
