// Stands between a route's `prepare`, which settles its parameters, and its cache or handler.
import type { IncomingMessage, ServerResponse } from "node:http";
import { encodePath, type Params, spelledRoutes } from "./decided-paths.ts";
import { whenLoaded } from "./module-hooks.ts";
import { currentRequest } from "./request-state.ts";

interface Prepared {
  params?: Params;
  /** Decoded. It names the route's entry in the cache. */
  resolvedPathname: string;
  isOnDemandRevalidate?: boolean;
  prerenderManifest: Record<"routes" | "dynamicRoutes", Record<string, unknown>>;
}

interface RouteModule {
  definition: { pathname: string; kind: string };
  /** Next.js ends the request when this gives nothing. */
  prepare(req: IncomingMessage, res: ServerResponse, ...rest: unknown[]): Promise<Prepared | undefined>;
}

/** Error pages answer for another path, which has been judged. */
const ERROR_PAGE = /^\/(_not-found|_error|_global-error|404|500)$/;

/** A cached handler's entry is the same for every method. */
function answersAsGet({ kind, pathname }: RouteModule["definition"], prepared: Prepared): boolean {
  if (kind !== "APP_ROUTE") return kind !== "PAGES_API";
  const { routes, dynamicRoutes } = prepared.prerenderManifest;
  return Object.hasOwn(routes, prepared.resolvedPathname) || Object.hasOwn(dynamicRoutes, pathname);
}

function judging(prepare: RouteModule["prepare"]): RouteModule["prepare"] {
  return async function (this: RouteModule, req, res, ...rest) {
    const state = currentRequest();
    const prepared = await prepare.call(this, req, res, ...rest);
    if (!prepared) return undefined;
    const route = this.definition.pathname;
    if (res !== state.res) {
      // `res.revalidate()` renders a page into the cache and shows it to nobody, so a protected one needs no caller.
      if (prepared.isOnDemandRevalidate) return prepared;
      throw new Error(`Next.js tried to render ${route} for a request that did not pass realmgate's guard.`);
    }
    const addresses = [...state.paths, state.checks.layout.basePath + encodePath(prepared.resolvedPathname)];
    const paths = ERROR_PAGE.test(route)
      ? { addresses: [], routes: [] }
      : {
          addresses,
          routes: spelledRoutes(route, prepared.params),
          answersAsGet: answersAsGet(this.definition, prepared),
        };
    state.replacement ??= await state.checks.answerIfRefused(paths, req);
    if (state.replacement) return undefined;
    if (state.due === "parameters") state.due = undefined;
    return prepared;
  };
}

/** Wraps the classes, since a Pages Router API route does not export its module. */
export function hookRoutes(): void {
  const runtimes = /^compiled\/next-server\/(app-page|app-route|pages)[\w-]*\.runtime\.(prod|dev)$/;
  whenLoaded<Record<string, { prototype: RouteModule }>>(runtimes, (runtime) => {
    for (const name of Object.keys(runtime).filter((key) => key.endsWith("RouteModule"))) {
      const prototype = runtime[name]?.prototype;
      if (prototype?.prepare) prototype.prepare = judging(prototype.prepare);
    }
  });
}
