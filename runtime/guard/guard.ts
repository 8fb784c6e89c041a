// The one enforcement point in a function. It stands outside Next.js, so no proxy.ts, matcher or cache can skip it.

import { changing, type Incoming, isPageRequest, type Serve, searchOf, uncached } from "../http/exchange.ts";
import type { Guard } from "./create.ts";
import { withCors } from "./cross-origin.ts";
import { refuse } from "./refusal.ts";
import { type Refusal, RequestAccess } from "./request-access.ts";

/** What stands behind the guard. */
export interface Backend {
  /** Answers an admitted request. Where routing makes other paths of it, it asks `refusalAmong` before it renders. */
  serve(access: RequestAccess): Promise<Serve>;
  /** True where the backend works on sessions itself, so that none may be renewed on the way in. */
  handlesSessions?(path: string): boolean;
  /** True where the path itself decides nothing, and only what routing makes of it is judged. */
  judgesAfterRouting?(access: RequestAccess): boolean;
}

/** Cookies belong to one host name, so a page under another (CloudFront's own, or 127.0.0.1) could not sign in. */
function toOwnAddress(request: Incoming, baseUrl: string): Serve | undefined {
  const host = request.headers["x-forwarded-host"]?.toLowerCase();
  if (!host || baseUrl.endsWith(`//${host}`) || request.method !== "GET" || !isPageRequest(request)) return undefined;
  return uncached(307, { location: baseUrl + request.path + searchOf(request.query) });
}

/**
 * Returns the refusal for the first of these paths that the caller may not have, if there is one.
 * @param answersAsGet True for a page or a cached handler. Next.js serves those to any method, so they need `GET` too.
 */
export async function refusalAmong(
  access: RequestAccess,
  addresses: string[],
  routes: string[] = [],
  answersAsGet = false,
): Promise<Serve | undefined> {
  const { method: sent } = access.request;
  let refusal: Refusal | undefined;
  for (const method of answersAsGet && sent !== "GET" && sent !== "HEAD" ? [sent, "GET"] : [sent]) {
    for (const address of addresses) refusal ??= await access.refusalAt(address, method);
    for (const route of routes) refusal ??= await access.refusalAtRoute(route, method);
  }
  return refusal && refuse(access, refusal);
}

async function admit(access: RequestAccess, backend: Backend): Promise<Serve> {
  const asked = access.request.path;
  if (backend.judgesAfterRouting?.(access)) return backend.serve(access);
  if (!backend.handlesSessions?.(asked)) await access.refresh();
  return (await refusalAmong(access, [asked])) ?? backend.serve(access);
}

export const guarded = (request: Incoming, guard: Guard, backend: Backend): Serve =>
  withCors(request, guard, async (reply) => {
    const access = new RequestAccess(request, guard);
    const serve = toOwnAddress(request, guard.baseUrl) ?? (await admit(access, backend));
    await serve(changing(reply, (head) => access.seal(head)));
  });
