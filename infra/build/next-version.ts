// Any Next.js from the oldest on is hosted, since each build probes whether the guard's hooks attach to it.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { PACKAGE_DIR } from "./bundle.ts";
import { checkInstallsToNodeModules } from "./package-manager.ts";

/** The oldest Next.js that is hosted. Before it, a route did not settle its parameters in one place. */
const OLDEST = "15.5";

const versionIn = (manifest: string): { version: string; devDependencies: { next: string } } =>
  JSON.parse(readFileSync(manifest, "utf8"));

function isOlderLine(version: string, other: string): boolean {
  const [[major = 0, minor = 0] = [], [otherMajor = 0, otherMinor = 0] = []] = [version, other].map((each) =>
    each.split(".").map(Number),
  );
  return major < otherMajor || (major === otherMajor && minor < otherMinor);
}

/** Returns one line that says why this Next.js cannot be hosted, or undefined when it can. */
export const unsupportedNext = (version: string): string | undefined =>
  isOlderLine(version, OLDEST)
    ? `realmgate hosts Next.js ${OLDEST} and later, and this app has ${version}.`
    : undefined;

/** Returns one line for a Next.js of a later minor version than this realmgate's tests ran on. */
export function untestedNext(version: string): string | undefined {
  const tested = versionIn(join(PACKAGE_DIR, "package.json")).devDependencies.next;
  if (!isOlderLine(tested, version)) return undefined;
  return `Next.js ${version} is newer than ${tested}, the last that this realmgate was tested with. It is hosted as long as the guard's hooks attach, which each build checks.`;
}

/** Returns the version of the app's Next.js. */
export function checkNextVersion(appDir: string): string {
  checkInstallsToNodeModules(appDir);
  let manifest: string;
  try {
    manifest = createRequire(join(appDir, "package.json")).resolve("next/package.json");
  } catch {
    throw new Error(`Next.js is not installed for ${appDir}. Install the app's dependencies first.`);
  }
  const { version } = versionIn(manifest);
  const [problem, note] = [unsupportedNext(version), untestedNext(version)];
  if (problem) throw new Error(`${problem} Upgrade it.`);
  if (note) console.error(`Note: ${note}`);
  return version;
}
