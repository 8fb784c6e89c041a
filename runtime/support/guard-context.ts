import type { RequestVerifier } from "../../authorizer/policy/request-verifier.ts";
import type { Site } from "../../authorizer/policy/site.ts";
import { misconfigured } from "./environment.ts";

/** What the guard lends to the code behind it, so that both verify tokens with the same keys and revocations. */
export interface GuardContext {
  verifier: RequestVerifier;
  site: Site;
  baseUrl: string;
  /** Runs work outside Next.js's render. A prerender takes any look at the clock for the page's own, and gives up. */
  outsideRender<Result>(work: () => Result): Result;
}

/** Says which protected path a rewrite led to. It names a rule and never a caller, whose token is still verified. */
export const JUDGED_PATH_HEADER = "x-realmgate-path";

// Next.js bundles this module apart from the guard, so they meet on the global object.
const POST = Symbol.for("realmgate.guard");
const holder = globalThis as { [POST]?: GuardContext };

export function shareGuardContext(post: GuardContext): void {
  holder[POST] = post;
}

export function guardContext(): GuardContext {
  if (!holder[POST]) throw misconfigured("No realmgate guard stands before this server.");
  return holder[POST];
}

/** Where the app begins. */
export const homePath = (): string => guardContext().site.basePath || "/";
