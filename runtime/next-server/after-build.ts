// The process that the build runs on a finished `next build`. It probes the hooks, and packs modules and pages.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { AfterBuild } from "../../authorizer/stack/app-facts.ts";
import { recordModules } from "./module-pack.ts";
import { writePack } from "./prerendered-pack.ts";
import { DetachedHook, probe } from "./probe.ts";

const { buildDir, folder, distDir, layout, outputs }: AfterBuild = JSON.parse(process.argv[2] ?? "");
const root = join(buildDir, "standalone");

const writeModules = recordModules(root);
try {
  await probe({ appDir: join(root, folder), distDir }, layout);
} catch (error) {
  console.error(error);
  writeFileSync(outputs.detachedHook, error instanceof DetachedHook ? error.message : "the server's start");
  process.exit(1);
}
writeModules(outputs.modules);

const { index, packed } = writePack(buildDir, outputs.prerendered);
writeFileSync(outputs.prerenderedIndex, JSON.stringify(index));
writeFileSync(outputs.packedFiles, JSON.stringify(packed));
// The app's modules may have opened connections or set timers.
process.exit();
