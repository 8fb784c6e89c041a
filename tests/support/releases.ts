import { execFileSync, spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./build.ts";

const COMMITS = {
  first: "6c4f76bcc456021b8fbf1cd024c3b10ebf4b817e",
  second: "4620d8a184f164fb9ee8ffc2f2670c86c710d8a6",
};

/** Puts a release's sources into an empty folder. It gets this clone's node_modules, unless it is to install its own. */
export function checkOutRelease(name, folder, { installs = false } = {}) {
  const { status, stdout } = spawnSync("git", ["archive", COMMITS[name]], { cwd: ROOT, maxBuffer: 2 ** 28 });
  if (status !== 0) {
    throw new Error(
      `This test needs the ${name} release, commit ${COMMITS[name]}. In a shallow clone: git fetch --unshallow`,
    );
  }
  execFileSync("tar", ["-x"], { cwd: folder, input: stdout });
  if (!installs) symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
}
