import type { Head } from "../http/exchange.ts";
import type { RequestAccess } from "./request-access.ts";

/** Adds the cookies of refreshed tokens to an answer, and keeps shared caches from one that has any or is protected. */
export function withCookiesAndCaching(head: Head, { protectedPath, refreshed }: RequestAccess): Head {
  const { status, headers, cookies } = head;
  const setsToken = refreshed.lines.length > 0;
  if (!protectedPath && !setsToken) return head;

  // RFC 9111 §5.2.2. `private` with a field name leaves the rest of the answer to shared caches.
  const own = headers["cache-control"] ?? "";
  const isPrivate = /no-store/.test(own) || (!setsToken && /private(?!=)/.test(own));
  const invitesSharedCaches = /public|s-maxage/.test(own);
  const cacheControl = isPrivate && !invitesSharedCaches ? own : "private, no-store";
  const kept = Object.entries(headers).filter(([name]) => !/cache-control$|^surrogate-control$/.test(name));
  return {
    status,
    headers: { ...Object.fromEntries(kept), "cache-control": cacheControl },
    cookies: [...cookies, ...refreshed.lines],
  };
}
