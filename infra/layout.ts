import type { ProjectLayout } from "./build/project-layout.ts";
import { shippedLayout } from "./build/shipped-layout.ts";
import { isFirstReleaseProject } from "./first-release/detect.ts";
import { firstReleaseLayout } from "./first-release/layout.ts";

/** Returns the layout of a project's folder. The command and the local stack ask too, so it loads nothing of Pulumi. */
export const layoutOf = (projectDir: string): ProjectLayout =>
  isFirstReleaseProject(projectDir) ? firstReleaseLayout(projectDir) : shippedLayout(projectDir);
