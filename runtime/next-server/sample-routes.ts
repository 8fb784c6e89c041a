// The routes on which the probe tries the hook for parameters: one of each kind that has a module of its own.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { within } from "../../authorizer/support/time.ts";

/** A route may fail to load without the app's variables, so a few of its kind are tried. */
const TRIES_PER_KIND = 3;
/** A route's top-level code may wait for a database that the build cannot reach. */
const LOAD_LIMIT_MS = 10_000;
/** Error pages, and routes that answer only in another's place. */
const NOT_BY_ITS_OWN_PATH = /^\/(_|404$|500$)|\(\./;

interface Route {
  kind: string;
  route: string;
  /** What Next.js loads before it prepares the route. */
  files: string[];
}

function routesIn(serverDir: string): Route[] {
  const read = (name: string): Record<string, string> =>
    existsSync(join(serverDir, name)) ? JSON.parse(readFileSync(join(serverDir, name), "utf8")) : {};
  const [pages, appFiles] = [read("pages-manifest.json"), read("app-paths-manifest.json")];
  const edgeEntries = Object(read("middleware-manifest.json").functions);
  const isEdge = (entry: string): boolean => Object.hasOwn(edgeEntries, entry);
  const ofApp = Object.entries(read("../app-path-routes-manifest.json"))
    .filter(([entry]) => !isEdge(entry))
    .map(([entry, route]) => ({ kind: entry.replace(/.*\//, "app "), route, files: [appFiles[entry] ?? ""] }));
  const ofPages = Object.entries(pages)
    .filter(([route, file]) => file.endsWith(".js") && !isEdge(route))
    .map(([route, file]) =>
      /^\/api(\/|$)/.test(route)
        ? { kind: "pages api", route, files: [file] }
        : { kind: "pages", route, files: [pages["/_document"] ?? "", pages["/_app"] ?? "", file] },
    );
  return [...ofApp, ...ofPages].filter(({ route }) => !NOT_BY_ITS_OWN_PATH.test(route));
}

async function loads({ files }: Route, serverDir: string): Promise<boolean> {
  const require = createRequire(join(serverDir, "probe.js"));
  try {
    for (const file of files) await within(LOAD_LIMIT_MS, Promise.resolve(require(join(serverDir, file))));
    return true;
  } catch {
    return false;
  }
}

/** Returns a route of each kind. It runs their top-level code, as `next build` does for pages. */
export async function sampleRoutes(serverDir: string): Promise<string[]> {
  const routes: string[] = [];
  for (const ofKind of Map.groupBy(routesIn(serverDir), ({ kind }) => kind).values()) {
    for (const candidate of ofKind.slice(0, TRIES_PER_KIND)) {
      if (!(await loads(candidate, serverDir))) continue;
      routes.push(candidate.route);
      break;
    }
  }
  return routes;
}
