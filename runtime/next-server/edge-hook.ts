// Next.js runs an edge middleware or route in this process, with a global object of its own.
import { shareGuardContextWith } from "../support/guard-context.ts";
import { whenLoaded } from "./module-hooks.ts";

interface SandboxModule {
  getModuleContext(options: object): Promise<{ runtime: { context: object } }>;
}

/** Lets `realmgate/next` find the guard there too. */
export function hookEdgeRuntime(): void {
  whenLoaded<SandboxModule>(/^server\/web\/sandbox\/context$/, (sandbox) => ({
    ...sandbox,
    __esModule: true,
    async getModuleContext(options) {
      const made = await sandbox.getModuleContext(options);
      shareGuardContextWith(made.runtime.context);
      return made;
    },
  }));
}
