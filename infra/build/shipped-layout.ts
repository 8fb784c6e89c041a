import { join } from "node:path";
import { PACKAGE_DIR } from "./bundle.ts";
import { loadBundled, readPolicy } from "./declarations.ts";
import { textOf } from "./files.ts";
import { gateFor } from "./gate.ts";
import type { ProjectLayout } from "./project-layout.ts";

/** Returns the layout that `realmgate init` makes: policy.ts beside Pulumi.yaml, and the gate that the package ships. */
export function shippedLayout(projectDir: string): ProjectLayout {
  // Below node_modules, git and the app's own linter pass over it.
  const outDir = join(projectDir, "node_modules/.cache/realmgate");
  const policyFile = join(projectDir, "policy.ts");
  // Where the project's folder is an app, .env is that app's, and may use the same names.
  const isApp = projectDir !== PACKAGE_DIR && textOf(join(projectDir, "package.json")).includes('"next":');
  return {
    outDir,
    credentialFiles: [...(isApp ? [] : [".env"]), ".env.realmgate"].map((name) => join(projectDir, name)),
    unbuiltNotes: ["The app has not been built, so give paths without its basePath or a locale."],
    dev: {
      // A first compilation can outlast the usual limit.
      config: { appTimeoutSeconds: "300" },
      // The policy is in three functions' archives.
      restartOn: [policyFile],
    },
    readPolicy: () => readPolicy(policyFile, loadBundled),
    buildGate: (site) => gateFor(site, outDir),
  };
}
