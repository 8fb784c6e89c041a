const LOOPBACK_HOSTS = new Set(["localhost", "127.0.0.1", "[::1]"]);

/**
 * An address as people type it (spaces, capitals, a trailing slash, no scheme), in the one spelling that tokens carry.
 * Plain http is for loopback only, since keys fetched over it could be anybody's.
 */
export function cleanUrl(typed: string): string | undefined {
  const text = typed.trim();
  const hasScheme = /^[a-z][a-z\d+.-]*:\/\//i.test(text);
  const url = URL.parse(hasScheme ? text : `https://${text}`);
  if (!url || url.username || url.password || url.search || url.hash) return undefined;
  const isLoopback = LOOPBACK_HOSTS.has(url.hostname);
  if (isLoopback && !hasScheme) url.protocol = "http:";
  if (url.protocol !== "https:" && !(url.protocol === "http:" && isLoopback)) return undefined;
  return url.origin + url.pathname.replace(/\/+$/, "");
}

/** An audience that is a URL is spelled as `cleanUrl` spells it; any other name only loses its outer spaces. */
export function cleanAudience(typed: string): string {
  return (/^\s*https?:\/\//i.test(typed) && cleanUrl(typed)) || typed.trim();
}
