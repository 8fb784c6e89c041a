// A project of the first release has a web/ of its own, which holds the sign-in code and the app in one, enforces the
// policy in its proxy.ts, and serves as the gate. This folder keeps such a project working.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { textOf } from "../build/files.ts";

/** The file that marks such a project's folder, where policy.ts may be elsewhere. */
export const FIRST_RELEASE_MARK = "web/open-next.config.ts";

export const isFirstReleaseProject = (projectDir: string): boolean =>
  existsSync(join(projectDir, FIRST_RELEASE_MARK)) && textOf(join(projectDir, "package.json")).includes('"#policy"');
