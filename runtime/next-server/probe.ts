// Shows, at build time, that each hook attaches to the app's own Next.js. It starts the built server and sends it requests
// that the checks refuse, so no page or handler runs.
import { Writable } from "node:stream";
import type { Serve } from "../http/exchange.ts";
import { processRecordsOf, provideCacheHandlers } from "./cache-handlers.ts";
import { whenLoaded } from "./module-hooks.ts";
import {
  type Build,
  FILE_SYSTEM_MODULE,
  type FileSystemModule,
  loadRouterServer,
  nextModule,
  startServer,
} from "./production.ts";
import { currentRequest, type DueCheck, type RequestChecks, type RequestState } from "./request-state.ts";
import { sampleRoutes } from "./sample-routes.ts";
import { answerWithNext, installHooks, type NextServer } from "./server.ts";

const SAMPLE_FILE = "/realmgate-probe.txt";

export class DetachedHook extends Error {}

function expectAttached(isAttached: unknown, hook: string): void {
  if (!isAttached) throw new DetachedHook(hook);
}

/** Leaves out the app's instrumentation, proxy, redirects and rewrites, so that a route's own path leads to it. */
function withoutDetours(): void {
  whenLoaded<object>(/^server\/lib\/router-utils\/instrumentation-globals\.external$/, (hooks) =>
    Object.fromEntries(Object.keys(hooks).map((name) => [name, async () => undefined])),
  );
  whenLoaded<FileSystemModule>(FILE_SYSTEM_MODULE, (files) => ({
    ...files,
    async setupFsCheck(options) {
      const rewrites = { beforeFiles: [], afterFiles: [], fallback: [] };
      return Object.assign(await files.setupFsCheck(options), {
        redirects: [],
        rewrites,
        middlewareMatcher: undefined,
      });
    },
  }));
}

/** Returns the checks that ran for a request, which is refused at the one for its parameters, and what the hooks knew of it. */
async function ask(server: NextServer, layout: RequestChecks["layout"], path: string) {
  const ran = new Set<DueCheck | "file" | undefined>();
  const refusal: Serve = async () => {};
  let state: RequestState | undefined;
  const checks: RequestChecks = {
    layout,
    async answerIfRefused({ addresses }) {
      state = currentRequest();
      const { due } = state;
      // An error page has no path of its own.
      if (addresses.length === 0) return refusal;
      ran.add(due);
      return due === "routing" ? undefined : refusal;
    },
    forAnotherHost: () => ({}),
    serveFile() {
      ran.add("file");
      return refusal;
    },
  };
  const request = {
    method: "GET",
    path: layout.basePath + path,
    query: new URLSearchParams(),
    headers: { host: "localhost" },
  };
  await answerWithNext(server, request, checks, () => new Writable({ write: (_chunk, _encoding, next) => next() }));
  return { ran, state };
}

/** Throws a `DetachedHook` that names the first hook that Next.js passed by. */
export async function probe(given: Omit<Build, "files">, layout: RequestChecks["layout"]): Promise<void> {
  const build = { ...given, files: [SAMPLE_FILE] };
  let usedCacheHandler = false;
  const useCacheHandler = { refreshTags: async () => {}, getExpiration: async () => 0 };
  class CacheHandler {
    constructor() {
      usedCacheHandler = true;
    }
  }
  installHooks();
  withoutDetours();
  provideCacheHandlers(CacheHandler, useCacheHandler);
  const server = await startServer(loadRouterServer(build), build, "http://localhost:1");

  const { ran } = await ask(server, layout, SAMPLE_FILE);
  expectAttached(ran.has("routing"), "routing");
  expectAttached(ran.has("file"), "the list of public files");
  for (const route of await sampleRoutes(server.serverDir)) {
    const { ran, state } = await ask(server, layout, encodeURI(route.replace(/\[+[^/]+\]+/g, "sample")));
    // Another route may have matched first, such as a page of plain HTML.
    expectAttached(ran.has("parameters") || state?.route !== route, `the parameters of ${route}`);
  }
  // This one reaches the renderer whatever routes the app has.
  await ask(server, layout, "/realmgate-probe/missing");

  expectAttached(usedCacheHandler, "the cache of pages and data");
  const { tags, lifetimes } = processRecordsOf(build.appDir);
  expectAttached(tags instanceof Map && lifetimes instanceof Map, "the cache's tags and lifetimes");
  type Handlers = { initializeCacheHandlers(size: number): void; getCacheHandler(kind: string): object };
  const handlers = nextModule<Handlers>(build.appDir, "server/use-cache/handlers");
  handlers.initializeCacheHandlers(0);
  expectAttached(handlers.getCacheHandler("default") === useCacheHandler, 'the cache of "use cache"');
}
