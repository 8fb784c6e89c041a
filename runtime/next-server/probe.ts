// Shows, at build time, that each hook attaches to the app's own Next.js. It starts the built server and sends it requests
// that the checks refuse, so no page or handler runs.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Writable } from "node:stream";
import type { Serve } from "../guard/exchange.ts";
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
import { currentRequest, type DueCheck, type RequestChecks } from "./request-state.ts";
import { answerWithNext, installHooks, type NextServer } from "./server.ts";

const SAMPLE_FILE = "/realmgate-probe.txt";
/** A route may fail to load without its variables, so a few of its kind are tried. */
const TRIES_PER_KIND = 3;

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

/** Returns some paths of each kind of route that has a module: pages and handlers, in both routers. */
function samplePaths(serverDir: string): string[][] {
  const read = (name: string): [string, string][] => {
    try {
      return Object.entries(JSON.parse(readFileSync(join(serverDir, name), "utf8")));
    } catch {
      return [];
    }
  };
  const edge = Object.keys(Object.fromEntries(read("middleware-manifest.json")).functions ?? {});
  const routes = [
    ...read("../app-path-routes-manifest.json").map(([entry, route]) => ({
      entry,
      route,
      kind: entry.split("/").at(-1),
    })),
    ...read("pages-manifest.json")
      .filter(([, file]) => file.endsWith(".js"))
      .map(([route]) => ({ entry: route, route, kind: /^\/api(\/|$)/.test(route) ? "pages api" : "pages" })),
  ].filter(({ entry, route }) => !edge.includes(entry) && !/^\/(_|404$|500$)|\(\./.test(route));
  return [...Map.groupBy(routes, ({ kind }) => kind).values()].map((ofKind) =>
    ofKind.slice(0, TRIES_PER_KIND).map(({ route }) => encodeURI(route.replace(/\[+[^/]+\]+/g, "sample"))),
  );
}

/** Returns the checks that ran for a request, which is refused at the one for its parameters, and Next.js's status. */
async function ask(server: NextServer, layout: RequestChecks["layout"], path: string) {
  const ran = new Set<DueCheck | "file" | undefined>();
  const refusal: Serve = async () => {};
  let status = 0;
  const checks: RequestChecks = {
    layout,
    async admit() {
      const { due, res } = currentRequest();
      res.once("close", () => (status = res.statusCode));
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
  await new Promise(setImmediate);
  return { ran, status };
}

/** Throws a `DetachedHook` that names the first hook that Next.js passed by. */
export async function probe(given: Omit<Build, "files">, layout: RequestChecks["layout"]): Promise<void> {
  const build = { ...given, files: [SAMPLE_FILE] };
  let usedCacheHandler = false;
  const useCacheHandler = {};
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
  for (const paths of [...samplePaths(server.serverDir), ["/realmgate-probe/missing"]]) {
    for (const path of paths) {
      const { ran, status } = await ask(server, layout, path);
      if (ran.has("parameters")) break;
      expectAttached(status === 500 || ran.size > 1 || path.endsWith("/missing"), `the parameters of ${path}`);
    }
  }

  expectAttached(usedCacheHandler, "the cache of pages and data");
  const { tags, lifetimes } = processRecordsOf(build.appDir);
  expectAttached(tags instanceof Map && lifetimes instanceof Map, "the cache's tags and lifetimes");
  type Handlers = { initializeCacheHandlers(size: number): void; getCacheHandler(kind: string): object };
  const handlers = nextModule<Handlers>(build.appDir, "server/use-cache/handlers");
  handlers.initializeCacheHandlers(0);
  expectAttached(handlers.getCacheHandler("default") === useCacheHandler, 'the cache of "use cache"');
}
