import { join } from "node:path";
import type { ProjectLayout } from "../build/project-layout.ts";
import { buildOwnGate } from "./build.ts";
import { readOwnPolicy } from "./declarations.ts";

export function firstReleaseLayout(projectDir: string): ProjectLayout {
  const outDir = join(projectDir, "dist");
  return {
    outDir,
    credentialFiles: [".env", ".env.realmgate"].map((name) => join(projectDir, name)),
    unbuiltNotes: [],
    // Its web/ imports the policy, so `next dev` itself follows a change.
    dev: { config: {}, restartOn: [], selfGuardedDir: join(projectDir, "web") },
    readPolicy: () => readOwnPolicy(projectDir),
    buildGate: ({ policy }) => buildOwnGate(projectDir, policy, outDir),
  };
}
