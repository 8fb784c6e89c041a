// The request that the app's code is answering, in each of the forms that Next.js gives it.

import type { Decision } from "../authorizer/policy/decision.ts";
import { REFUSALS, unlessOutage } from "../authorizer/policy/refusals.ts";
import type { Policy } from "../authorizer/policy/rules.ts";
import { notesIn } from "./http/guard-notes.ts";
import { guardContext, testContext } from "./support/guard-context.ts";
import { problemFor } from "./support/problem.ts";

export type SentHeaders = Pick<Headers, "get">;

/** A Pages Router request, in an API route or in `getServerSideProps`. */
export interface NodeRequest {
  method?: string;
  url?: string;
  headers: Record<string, string | string[] | undefined>;
}

export type SentRequest = Request | NodeRequest;

/** A method, and an address with its basePath. */
export interface Place {
  method: string;
  path: string;
}

/** Returns the headers of the request that Next.js is rendering. Asking also tells Next.js that the page is dynamic. */
export async function pageHeaders(): Promise<SentHeaders> {
  // Loaded on first use: it brings in the page renderer, which a route handler does not need.
  return testContext()?.headers ?? (await import("next/headers.js")).headers();
}

export function headersOf({ headers }: SentRequest): SentHeaders {
  if (typeof headers.get === "function") return headers as SentHeaders;
  return { get: (name) => [(headers as NodeRequest["headers"])[name] ?? []].flat().join(", ") || null };
}

/** Next.js takes basePath off a request's path, in some routers only. */
function placeOf({ method = "GET", url = "/" }: SentRequest): Place {
  const { basePath } = guardContext().site;
  const { pathname } = new URL(url, "http://site.invalid");
  const route = `${pathname}/`.startsWith(`${basePath}/`) ? pathname.slice(basePath.length) : pathname;
  const path = route.replace(/^\/_next\/data\/[^/]+(.*)\.json$/, "$1").replace(/^(\/index)?$/, "/");
  return { method: method.toUpperCase(), path: basePath + path };
}

/** Returns the decision for these headers at a place. */
export async function judgeAt({ method, path }: Place, sent: SentHeaders, policy?: Policy): Promise<Decision> {
  const { verifier, outsideRender } = guardContext();
  const header = (name: string): string | null => sent.get(name);
  const decision = await outsideRender(() => verifier.judge({ method, path, header }, policy));
  return unlessOutage(decision, notesIn(sent)?.outages ?? {});
}

/** Returns the decision at a request's own place or, where that is open, at the one that a rewrite led to. */
export async function judgeRequest(request: SentRequest): Promise<Decision> {
  const [place, sent] = [placeOf(request), headersOf(request)];
  const decision = await judgeAt(place, sent);
  const path = notesIn(sent)?.protectedPath;
  return decision.reason === "open-route" && path ? judgeAt({ ...place, path }, sent) : decision;
}

/** A token that could not be checked may be good, so neither "nobody" nor "no" would be true. */
export function throwIfOutage(decision: Decision): void {
  if (!decision.allow && REFUSALS[decision.reason].status === 503) throw problemFor(decision);
}
