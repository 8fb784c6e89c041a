import { resolve } from "node:path";

export const ROOT = resolve(import.meta.dirname, "../..");

/** A build, by default the repo's own, as a local start makes it, for this machine's processor. It is quick when fresh. */
export async function localBuild(projectDir = ROOT, app = "examples/starter") {
  // Loaded here, so that a file that needs only ROOT does not wait for Pulumi.
  const { buildApp } = await import("../../infra/build/app.ts");
  const before = process.env.REALMGATE_LOCAL;
  process.env.REALMGATE_LOCAL = "start";
  try {
    return await buildApp(projectDir, { app });
  } finally {
    if (before === undefined) delete process.env.REALMGATE_LOCAL;
    else process.env.REALMGATE_LOCAL = before;
  }
}

export default async function buildOnce() {
  await localBuild();
}
