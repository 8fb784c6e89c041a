import { parseCookie } from "cookie";

/** A request header by its lower-case name, with repeated lines joined. */
export type HeaderReader = (name: string) => string | null | undefined;

const OVERRIDE_HEADERS = ["x-http-method-override", "x-http-method", "x-method-override"];

/** The bearer token, which is "" when the header names the scheme and nothing else. */
export function bearerToken(header: HeaderReader): string | undefined {
  const value = header("authorization")?.trim();
  return value && /^bearer(\s|$)/i.test(value) ? value.slice("bearer".length).trim() : undefined;
}

export const cookiePairs = (cookie: string): string[] => cookie.split(";").flatMap((pair) => pair.trim() || []);

/** Every value of one cookie. A browser sends a name twice when a sibling domain or another path has set it too. */
export function cookieValues(header: HeaderReader, name: string): string[] {
  const values: string[] = [];
  for (const pair of header("cookie")?.split(";") ?? []) {
    const value = pair.includes(name) && parseCookie(pair)[name];
    if (value) values.push(value);
  }
  return values;
}

/** RFC 9110 §9.2.1 */
export const isSafeMethod = (method: string): boolean => ["GET", "HEAD", "OPTIONS"].includes(method);

export function isFromOtherOrigin(header: HeaderReader, ownOrigin: string): boolean {
  const site = header("sec-fetch-site")?.toLowerCase();
  const origin = header("origin")?.toLowerCase();
  return Boolean((site && site !== "same-origin" && site !== "none") || (origin && origin !== ownOrigin));
}

export function overridesMethod(header: HeaderReader): boolean {
  return OVERRIDE_HEADERS.some((name) => header(name));
}
