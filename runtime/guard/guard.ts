// The one enforcement point in a function. It stands outside Next.js, so no proxy.ts, matcher or cache can skip it.

import { changing, type Incoming, isPageRequest, type Serve, searchOf, uncached } from "../http/exchange.ts";
import type { Guard } from "./create.ts";
import { withCors } from "./cross-origin.ts";
import { withCookiesAndCaching } from "./private-answers.ts";
import { refuse } from "./refusal.ts";
import { type Refusal, RequestAccess } from "./request-access.ts";

/** What stands behind the guard. */
export interface Backend {
  /** Answers an admitted request. Where routing makes other paths of it, it asks `answerIfRefused` before it renders. */
  serve(access: RequestAccess): Promise<Serve>;
  /** True where the backend works on sessions itself, so that no token may be refreshed on the way in. */
  handlesSessions?(path: string): boolean;
  /** True where the path itself decides nothing, and only what routing makes of it is judged. */
  judgesAfterRouting?(access: RequestAccess): boolean;
}

/** Redirects a page under another host name (CloudFront's own, or 127.0.0.1), where our cookies would not arrive. */
function redirectToSiteHost(request: Incoming, baseUrl: string): Serve | undefined {
  const host = request.headers["x-forwarded-host"]?.toLowerCase();
  if (!host || baseUrl.endsWith(`//${host}`) || request.method !== "GET" || !isPageRequest(request)) return undefined;
  return uncached(307, { location: baseUrl + request.path + searchOf(request.query) });
}

/**
 * Returns the answer that refuses the first of these paths that the caller may not have, or undefined if they may have
 * them all.
 * @param answersAsGet True for a page or a cached handler. Next.js serves those to any method, so they need `GET` too.
 */
export async function answerIfRefused(
  access: RequestAccess,
  addresses: string[],
  routes: string[] = [],
  answersAsGet = false,
): Promise<Serve | undefined> {
  const { method: sent } = access.request;
  const needsGetToo = answersAsGet && sent !== "GET" && sent !== "HEAD";
  let refusal: Refusal | undefined;
  for (const method of needsGetToo ? [sent, "GET"] : [sent]) {
    for (const address of addresses) refusal ??= await access.refusalAt(address, method);
    for (const route of routes) refusal ??= await access.refusalAtRoute(route, method);
  }
  return refusal && refuse(access, refusal);
}

async function refuseOrServe(access: RequestAccess, backend: Backend): Promise<Serve> {
  const { path } = access.request;
  if (backend.judgesAfterRouting?.(access)) return backend.serve(access);
  if (!backend.handlesSessions?.(path)) await access.refreshTokens();
  const refusal = await answerIfRefused(access, [path]);
  if (refusal) return refusal;
  return backend.serve(access);
}

/** Returns the answer to a request: the backend's, if the policy admits the caller, and else a refusal. */
export const guarded = (request: Incoming, guard: Guard, backend: Backend): Serve =>
  withCors(request, guard, async (reply) => {
    const access = new RequestAccess(request, guard);
    const serve = redirectToSiteHost(request, guard.baseUrl) ?? (await refuseOrServe(access, backend));
    await serve(changing(reply, (head) => withCookiesAndCaching(head, access)));
  });
