import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { readTree, writeArchive } from "../../../infra/build/archive.ts";
import { hashOf, listFiles } from "../../../infra/build/files.ts";
import { OPEN_NEXT_PROCESS } from "../../../infra/build/gate/compile.ts";
import { runBuild } from "../../../infra/build/run.ts";
import { ROOT } from "../../support/build.ts";

export const APP_DIR = join(import.meta.dirname, "../app");

const NO_STORE = { incrementalCache: "dummy", tagCache: "dummy" };
export const OWN_STORES = { incrementalCache: "s3", tagCache: "dynamodb-nextMode" };

const filesFor = (stores) => ({
  ...Object.fromEntries(
    ["next.config.mjs", ...listFiles(join(APP_DIR, "app")).map((path) => `app/${path}`)].map((path) => [
      `web/${path}`,
      readFileSync(join(APP_DIR, path), "utf8"),
    ]),
  ),
  "web/package.json": "{}",
  // OpenNext's own streaming wrapper for the same event.
  "web/open-next.config.ts": `export default ${JSON.stringify({
    default: {
      minify: true,
      override: { wrapper: "aws-lambda-streaming", converter: "aws-apigw-v1", queue: "dummy", ...stores },
    },
    ...(stores === NO_STORE && { dangerous: { disableIncrementalCache: true, disableTagCache: true } }),
  })};`,
});

/** The benchmark's app on OpenNext alone. It is built once for each set of versions. */
export async function bareAppArchive(stores = NO_STORE) {
  const files = filesFor(stores);
  const { devDependencies } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const versions = [devDependencies["open-next"], devDependencies.next, devDependencies.react];
  const stamp = hashOf(JSON.stringify([versions, files])).slice(0, 16);
  const archive = join(ROOT, `dist/bench/bare-${stamp}.zip`);
  if (existsSync(archive)) return archive;

  // Inside the project, so that it finds the same node_modules.
  const projectDir = join(ROOT, "dist/bench/app");
  rmSync(projectDir, { recursive: true, force: true });
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(projectDir, path)), { recursive: true });
    writeFileSync(join(projectDir, path), text);
  }
  const cwd = join(projectDir, "web");
  const command = [process.execPath, OPEN_NEXT_PROCESS, join(cwd, "open-next.config.ts"), join(cwd, ".open-next")];
  await runBuild({ label: "the bare app", command, cwd, variables: {} });
  writeArchive(archive, readTree(join(cwd, ".open-next/server-functions/default")));
  rmSync(projectDir, { recursive: true });
  return archive;
}
