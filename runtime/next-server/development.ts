// Stands before the request handler of `next dev`, in its own process.
import type { IncomingMessage, ServerResponse } from "node:http";
import { join } from "node:path";
import { whenLoaded } from "./module-hooks.ts";
import type { RouterServer } from "./production.ts";
import { type RequestChecks, requestStates } from "./request-state.ts";
import type { NextServer } from "./server.ts";

type Listener = (req: IncomingMessage, res: ServerResponse) => Promise<unknown>;

/** Gives each request of `next dev`'s port to the listener that `inFront` makes. */
export function beforeDevServer(inFront: (server: NextServer) => Listener): void {
  whenLoaded<RouterServer>(/^server\/lib\/router-server$/, (router) => ({
    ...router,
    async initialize(options) {
      const started = await router.initialize(options);
      const serverDir = join(process.cwd(), started.distDir ?? ".next", "server");
      return { ...started, requestHandler: inFront({ handle: started.requestHandler, serverDir }) };
    },
  }));
}

/** Serves `next dev`'s own scripts and tools, which come straight from the edge. Whatever needs judging is not found. */
export function serveDevFile(
  server: NextServer,
  layout: RequestChecks["layout"],
  req: IncomingMessage,
  res: ServerResponse,
) {
  const checks: RequestChecks = {
    layout,
    async answerIfRefused({ addresses }) {
      if (addresses.length === 0) return undefined;
      res.statusCode = 404;
      return async () => {};
    },
    forAnotherHost: () => ({}),
  };
  const paths = new Set([(req.url ?? "/").replace(/\?.*/s, "")]);
  return requestStates.run({ checks, res, serverDir: server.serverDir, paths, due: "routing" }, () =>
    server.handle(req, res),
  );
}
