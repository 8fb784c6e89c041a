import type { RequestVerifier } from "../../authorizer/policy/request-verifier.ts";
import type { Site } from "../../authorizer/policy/site.ts";
import { misconfigured } from "./environment.ts";

/** What the guard shares with the code behind it, so that both verify tokens with the same keys and revocation list. */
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
const CONTEXT = Symbol.for("realmgate.guard");
const holder = globalThis as { [CONTEXT]?: GuardContext & { guard: RequestVerifier } };

/** An app in a workspace may bundle an earlier release's realmgate/next, which knows the verifier as `guard`. */
export function shareGuardContext(context: GuardContext): void {
  holder[CONTEXT] = { ...context, guard: context.verifier };
}

export function guardContext(): GuardContext {
  if (!holder[CONTEXT]) throw misconfigured("No realmgate guard stands before this server.");
  return holder[CONTEXT];
}

/** Returns the path of the app's home page. */
export const homePath = (): string => guardContext().site.basePath || "/";
