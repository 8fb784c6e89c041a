// Next.js serves one route under several paths. The policy is asked about each route that a path may stand for.
import type { Site } from "./site.ts";

type Layout = Pick<Site, "basePath" | "locales">;

const DATA_PATH = /^\/_next\/data\/[^/]+(\/.+)\.json$/;
const FLIGHT_FILE = /(\.segments\/.*|(\.prefetch)?\.rsc)$/;
const INTERCEPTION = /^(.*?)\/(\(\.\.\)\(\.\.\)|\(\.{1,3}\))(.+)$/;
const LEVELS_UP: Record<string, number> = { "(.)": 0, "(..)": 1, "(..)(..)": 2, "(...)": Number.POSITIVE_INFINITY };

/** Returns the routes that a path without basePath is a name for. */
function routesNamedBy(route: string, { locales }: Layout): string[] {
  const page = DATA_PATH.exec(route)?.[1];
  if (page) return routesNamedBy(page === "/index" ? "/" : page, { basePath: "", locales });

  // Next.js has been known to take a locale off twice.
  const [, first = "", rest = "/"] = /^\/([^/]*)(\/.*)?$/s.exec(route) ?? [];
  if (locales.some((locale) => locale.toLowerCase() === first.toLowerCase())) {
    return routesNamedBy(rest, { basePath: "", locales });
  }

  // An intercepting route shows one route's content inside another's layout.
  const [, host, marker = "", shown] = INTERCEPTION.exec(route.replaceAll("%28", "(").replaceAll("%29", ")")) ?? [];
  if (host !== undefined) {
    const segments = host.split("/");
    const parent = segments.slice(0, Math.max(1, segments.length - (LEVELS_UP[marker] ?? 0)));
    return [host || "/", ...routesNamedBy([...parent, shown].join("/"), { basePath: "", locales: [] })];
  }
  const bare = route.replace(FLIGHT_FILE, "") || "/";
  // Next.js keeps the home page in its cache as /index.
  return [...new Set([route, bare, bare.replace(/^\/index\/?$/, "/")])];
}

/** The addresses that a caller must all be admitted to, in order to be served this one. */
export function namesOf(path: string, layout: Layout): string[] {
  const { basePath } = layout;
  const isInside = `${path}/`.startsWith(`${basePath}/`);
  const routes = routesNamedBy(isInside ? path.slice(basePath.length) || "/" : path, layout);
  return routes.map((route) => (isInside ? basePath + route : route));
}
