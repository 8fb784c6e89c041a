// Stands between Next.js's routing (redirects, the proxy, rewrites) and what it does with the result.
import type { IncomingMessage, ServerResponse } from "node:http";
import { isAtOrBelow } from "../../authorizer/stack/gate-paths.ts";
import { errorAnswer, type Head, headOf, type Serve } from "../http/exchange.ts";
import { type DecidedPaths, encodePath, type Params, spelledRoutes } from "./decided-paths.ts";
import { answerImageSource, isRemoteImage } from "./image-hook.ts";
import { whenLoaded } from "./module-hooks.ts";
import { currentRequest, type RequestState, requestStates } from "./request-state.ts";
import { unpreparedKind } from "./unchecked.ts";

interface Asked {
  req: IncomingMessage;
  res: ServerResponse;
  isUpgradeReq?: boolean;
}

interface Routed {
  finished?: boolean;
  parsedUrl: { pathname?: string | null; protocol?: string | null; query?: Record<string, unknown> };
  statusCode?: number;
  resHeaders?: Record<string, string | string[]> | null;
  matchedOutput?: { type: string; itemPath: string } | null;
}

type Resolver = (asked: Asked) => Promise<Routed>;
type Rewrite = { match(path: string): unknown };

interface FileSystemChecker {
  rewrites: Record<"beforeFiles" | "afterFiles" | "fallback", Rewrite[]>;
  getDynamicRoutes(): { page: string; match(path: string): Params | false }[];
  handleLocale(path: string): { pathname: string };
}

interface Config {
  images: { maximumResponseBody?: number };
}

interface RoutingModule {
  getResolveRoutes(checker: FileSystemChecker, config: Config, ...rest: unknown[]): Resolver;
}

/** The requests whose routing has met `PATH_RECORDER`. */
const recorded = new WeakSet<RequestState>();

/** A rewrite that never matches, and notes the path that it was tried on. */
const PATH_RECORDER: Rewrite = {
  match(path) {
    const state = requestStates.getStore();
    state?.paths.add(path);
    if (state) recorded.add(state);
    return false;
  },
};

/** Routing reports only the last path of a chain, so the recorder goes before each rewrite. */
function withPathRecorders(checker: FileSystemChecker): FileSystemChecker {
  const interleaved = (rewrites: Rewrite[]): Rewrite[] => rewrites.flatMap((rewrite) => [PATH_RECORDER, rewrite]);
  // A getter, since `next dev` changes the lists as it runs.
  const get = (): FileSystemChecker["rewrites"] => ({
    beforeFiles: [...interleaved(checker.rewrites.beforeFiles), PATH_RECORDER],
    afterFiles: interleaved(checker.rewrites.afterFiles),
    fallback: interleaved(checker.rewrites.fallback),
  });
  return Object.create(checker, { rewrites: { get } });
}

const isRoute = (type: string): boolean => type === "appFile" || type === "pageFile";

/** Returns the decoded path, without basePath, of the static file that routing found. */
function fileOf({ type, itemPath }: NonNullable<Routed["matchedOutput"]>): string | undefined {
  const folder = { publicFolder: "", nextStaticFolder: "/_next/static" }[type];
  return folder === undefined ? undefined : folder + decodeURIComponent(itemPath);
}

/**
 * Returns the parameters that routing found for its route, or undefined if that cannot be told. They are all there is
 * to judge of a route that is never prepared.
 */
function paramsOf(
  { matchedOutput, parsedUrl }: Routed,
  checker: FileSystemChecker,
  basePath: string,
): Params | undefined {
  if (!matchedOutput || !isRoute(matchedOutput.type)) return undefined;
  const matchers = checker.getDynamicRoutes().filter(({ page }) => page === matchedOutput.itemPath);
  if (matchers.length === 0) return {};
  const { pathname } = checker.handleLocale(parsedUrl.pathname?.slice(basePath.length) || "/");
  return matchers.map(({ match }) => match(pathname)).find(Boolean) || undefined;
}

/** Returns the paths that the caller must be admitted to, for this result of routing. */
function pathsToJudge(
  { paths, checks }: RequestState,
  { parsedUrl, matchedOutput }: Routed,
  params?: Params,
): DecidedPaths {
  if (!matchedOutput) return { addresses: [...paths], routes: [] };
  const { type, itemPath } = matchedOutput;
  const addresses = [...paths, parsedUrl.pathname ?? "/"];
  const except = (prefix: string): DecidedPaths => ({
    addresses: addresses.filter((path) => !isAtOrBelow(checks.layout.basePath + prefix, path)),
    routes: [],
  });
  // An image of this site is judged by its source, and anyone can have the build's hashed files from CloudFront.
  if (type === "nextImage" && !isRemoteImage(parsedUrl.query)) return except("/_next/image");
  if (type === "nextStaticFolder" || type === "devVirtualFsItem") return except("/_next/static");
  const file = fileOf(matchedOutput);
  if (file) return { addresses, routes: [encodePath(file)] };
  return { addresses, routes: params ? spelledRoutes(itemPath, params) : [] };
}

/** Notes which check is due next. Returns an answer where realmgate gives it in Next.js's place. */
function handOver(state: RequestState, { req, res }: Asked, routed: Routed): Serve | undefined {
  const { checks } = state;
  const { matchedOutput, parsedUrl } = routed;
  state.due = undefined;
  if (!matchedOutput) {
    if (!parsedUrl.protocol || routed.statusCode) return undefined;
    req.headers = checks.forAnotherHost(req.headers as Head["headers"]);
    state.awaitsOtherHost = true;
    res.once("pipe", () => (state.awaitsOtherHost = false));
    return undefined;
  }
  if (matchedOutput.type === "nextImage") {
    if (!checks.fetchImage) return errorAnswer(400, "bad-image", "An image's source cannot be the optimizer itself.");
    if (!isRemoteImage(parsedUrl.query)) state.due = "image-source";
    return undefined;
  }
  const file = fileOf(matchedOutput);
  if (file && /^(GET|HEAD)$/.test(req.method ?? ""))
    return checks.serveFile?.(file, headOf(200, routed.resHeaders ?? {}));
  if (file || matchedOutput.type === "devVirtualFsItem") return undefined;
  // A kind that is new to us stays due too, and so is never served.
  state.due = "parameters";
  return undefined;
}

const FINISHED: Routed = { finished: true, parsedUrl: {}, resHeaders: {}, matchedOutput: null };

function judging(resolve: Resolver, checker: FileSystemChecker, config: Config): Resolver {
  return async (asked) => {
    // Only `next dev` is asked for a WebSocket, and this call serves no route.
    if (asked.isUpgradeReq) return resolve(asked);
    const state = currentRequest();
    if (asked.res !== state.res) {
      await answerImageSource(state, asked, config.images.maximumResponseBody);
      return FINISHED;
    }
    // All that can answer meanwhile is an error page, when the app's proxy or the path itself is at fault.
    state.due = undefined;
    const routed = await resolve(asked);
    state.due = "routing";
    if (routed.matchedOutput && !recorded.has(state)) throw new Error("Next.js routed without trying its rewrites.");
    const params = paramsOf(routed, checker, state.checks.layout.basePath);
    state.route = params && routed.matchedOutput?.itemPath;
    const answersAsGet = asked.req.method !== "GET" && unpreparedKind(state) === "page";
    const refusal = await state.checks.answerIfRefused(
      { ...pathsToJudge(state, routed, params), answersAsGet },
      asked.req,
    );
    state.replacement ??= refusal ?? handOver(state, asked, routed);
    if (!state.replacement) return routed;
    asked.res.end();
    return FINISHED;
  };
}

export function hookRouting(): void {
  whenLoaded<RoutingModule>(/^server\/lib\/router-utils\/resolve-routes$/, (routing) => ({
    ...routing,
    getResolveRoutes: (checker, config, ...rest) =>
      judging(routing.getResolveRoutes(withPathRecorders(checker), config, ...rest), checker, config),
  }));
}
