import type { OpenNextConfig } from "open-next/types/open-next.js";

/** Both of OpenNext's bundles hand back their bare handlers, which the gate's function calls. */
const BARE = { wrapper: "dummy", converter: "dummy", proxyExternalRequest: "dummy" } as const;

const config: OpenNextConfig = {
  default: { override: { ...BARE, incrementalCache: "dummy", tagCache: "dummy", queue: "dummy" } },
  middleware: {
    external: true,
    runtime: "node",
    originResolver: async () => ({ name: "same-function", resolve: async () => false }),
    override: BARE,
  },
  dangerous: { disableIncrementalCache: true, disableTagCache: true },
};

export default config;
