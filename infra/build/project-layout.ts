import type { Policy } from "../../authorizer/policy/rules.ts";
import type { Site } from "../../authorizer/policy/site.ts";
import type { GateBuild } from "./output.ts";

/** What `realmgate local --dev` does for a project. */
export interface DevMode {
  /** Stack config that applies unless `--config` sets the same key. */
  config: Record<string, string>;
  /** The files whose change starts the stack again. */
  restartOn: string[];
  /** A Next.js app that guards itself. In a stack with no app, its `next dev` replaces CloudFront and the gateway. */
  selfGuardedDir?: string;
}

/** Where a project's folder keeps things, and how its gate is built. */
export interface ProjectLayout {
  /** The folder that its build goes to. */
  outDir: string;
  /** The files with real providers' credentials for the local stack. A later one wins. */
  credentialFiles: string[];
  /** What `realmgate explain` says while there is no build of the app to read. */
  unbuiltNotes: string[];
  dev: DevMode;
  readPolicy(): Promise<Policy>;
  buildGate(site: Site): Promise<GateBuild>;
}
