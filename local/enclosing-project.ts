import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { FIRST_RELEASE_MARK } from "../infra/first-release/detect.ts";

const isProject = (dir: string): boolean =>
  existsSync(join(dir, "Pulumi.yaml")) && ["policy.ts", FIRST_RELEASE_MARK].some((file) => existsSync(join(dir, file)));

/** Returns the project that the current folder is in, or undefined if it is in none. */
export function enclosingProject(): string | undefined {
  for (let dir = process.cwd(); dir !== dirname(dir); dir = dirname(dir)) {
    if (isProject(dir)) return dir;
  }
}
