// What becomes of an answer that Next.js gives while a check is still due.
import { readFileSync } from "node:fs";
import { STATUS_CODES } from "node:http";
import { namesOf } from "../../authorizer/policy/names.ts";
import { type Head, type Serve, uncached } from "../http/exchange.ts";
import { Problem } from "../support/problem.ts";
import type { RequestState } from "./request-state.ts";

interface EdgeManifest {
  functions: Record<string, { name: string; matchers: { originalSource: string }[] }>;
}

const readManifest = <Manifest>(serverDir: string, name: string): Manifest =>
  JSON.parse(readFileSync(`${serverDir}/${name}.json`, "utf8"));

type Unprepared = "page" | "handler" | undefined;

function lookUpUnprepared({ route, checks, serverDir }: RequestState): Unprepared {
  const pages = readManifest<Record<string, string>>(serverDir, "pages-manifest");
  const names = [route, ...checks.layout.locales.map((locale) => `/${locale}${route}`.replace(/\/$/, ""))];
  if (names.some((name) => name && pages[name]?.endsWith(".html"))) return "page";
  const edgeRoutes = Object.values(readManifest<EdgeManifest>(serverDir, "middleware-manifest").functions);
  const edgeRoute = edgeRoutes.find(({ matchers }) => matchers.some(({ originalSource }) => originalSource === route));
  return edgeRoute && (/^(app\/(.*\/)?route|pages\/api(\/.*)?)$/.test(edgeRoute.name) ? "handler" : "page");
}

const unprepared = new Map<string, Unprepared>();

/**
 * Returns what the route is, if Next.js never prepares it, so that routing's own parameters are all that can be checked.
 * A page of plain HTML is the same whatever they are, and the build refuses an edge route whose addresses the policy
 * tells apart.
 */
export function unpreparedKind(state: RequestState): Unprepared {
  if (!state.route) return undefined;
  // The manifests of `next dev` change as it compiles.
  if (!unprepared.has(state.route) || process.env.NODE_ENV === "development")
    unprepared.set(state.route, lookUpUnprepared(state));
  return unprepared.get(state.route);
}

/** Whether this answer may leave although the check never ran. */
export function needsNoCheck(state: RequestState, { status }: Head): boolean {
  // The optimizer explains a bad `url`, `w` or `q` before it fetches anything.
  if (state.due === "image-source") return status >= 400;
  return state.due === "parameters" && unpreparedKind(state) !== undefined;
}

/** Next.js sends a browser to its language, or to the same path with the right `_rsc`, before either check. */
function leadsToSameRoute({ paths: [asked = ""], checks }: RequestState, location = ""): boolean {
  const path = URL.parse(location, "http://site.invalid")?.pathname ?? "";
  return namesOf(path, checks.layout).join() === namesOf(asked, checks.layout).join();
}

/** Next.js refuses some requests before a route is prepared. Their status is passed on, and nothing of the app's. */
export function inPlaceOfUnchecked(state: RequestState, { status, headers }: Head): Serve {
  const { location, allow } = headers;
  if (status === 307 && location && leadsToSameRoute(state, location)) return uncached(status, { location }, location);
  if ([400, 404, 405, 500].includes(status)) return uncached(status, allow ? { allow } : {}, STATUS_CODES[status]);
  return async () => {
    const message = `Next.js answered before realmgate had checked the request's ${state.due}, so the answer was withheld.`;
    throw new Problem(500, "unchecked-answer", message);
  };
}
