import { spawnSync } from "node:child_process";

/**
 * The arguments with which npm puts realmgate's own packages below realmgate, to which the lock file holds each later
 * `npm install`. Otherwise it would raise a package of the app to realmgate's version, whenever the app's range allows.
 */
const ADD_BESIDE = ["install", "--package-lock-only", "--install-strategy=shallow"];

/** Returns one line for the user, if they must do it themselves. */
export function addToLockFile(dir: string): string | undefined {
  console.error("Adding realmgate to package-lock.json…");
  const quiet = ["--ignore-scripts", "--no-audit", "--no-fund", "--no-update-notifier", "--loglevel=error"];
  const { status } = spawnSync("npm", [...ADD_BESIDE, ...quiet], {
    cwd: dir,
    stdio: ["ignore", "ignore", "inherit"],
    shell: process.platform === "win32",
  });
  if (status === 0) return undefined;
  return `npm could not add realmgate to package-lock.json. To keep your locked versions, first run: npm ${ADD_BESIDE.join(" ")}`;
}
