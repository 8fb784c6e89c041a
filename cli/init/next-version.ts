import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { unsupportedNext } from "../../infra/build/next-version.ts";
import type { PackageManager } from "../../infra/build/package-manager.ts";

/**
 * Returns the version of the app's Next.js, or undefined if none is installed. It avoids `require`, which would also
 * look in NODE_PATH, where pnpm puts realmgate's own Next.js.
 */
function installedVersion(dir: string): string | undefined {
  const file = join(dir, "node_modules/next/package.json");
  if (existsSync(file)) return JSON.parse(readFileSync(file, "utf8")).version;
  return dir === dirname(dir) ? undefined : installedVersion(dirname(dir));
}

/**
 * Returns one line if the app's Next.js cannot be hosted. A range that is not installed yet is left for the build to
 * judge.
 */
export function nextVersionWarning(dir: string, wanted: unknown, manager: PackageManager): string | undefined {
  const version = installedVersion(dir) ?? /^[=v]*(\d+\.\d+\.\d+(?:-[\w.-]+)?)$/.exec(String(wanted).trim())?.[1];
  const problem = version && unsupportedNext(version);
  // An app on 15 need not change its major version.
  return problem
    ? `${problem} To fix it: ${manager.addExact} next@${version.startsWith("15.") ? "15.5" : "latest"}`
    : undefined;
}
