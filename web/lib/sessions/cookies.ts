import { createHmac } from "node:crypto";
import { parseSetCookie, stringifySetCookie } from "cookie";
import { cookiePrefix, type Realm, sessionCookieName, tokenCookieName } from "#authorizer/stack/realms.ts";
import { derivedKey } from "../config/secrets.ts";
import { baseUrl, tokenSettings } from "../config/settings.ts";
import { providersOf } from "../providers/configured.ts";

export const isSecure = (): boolean => baseUrl().startsWith("https:");

function setCookie(name: string, value: string, maxAge: number): string {
  return stringifySetCookie({ name, value, maxAge, path: "/", httpOnly: true, sameSite: "lax", secure: isSecure() });
}

export function tokenCookie(realm: Realm, token: string): string {
  return setCookie(tokenCookieName(realm), token, tokenSettings().tokenTtlSeconds);
}

/**
 * Makes Better Auth's session cookie last until the absolute limit. The table enforces the idle limit: a cookie that did
 * too would depend on every answer that moves it arriving.
 */
export function untilAbsoluteLimit(realm: Realm, line: string): string {
  const { name, value = "" } = parseSetCookie(line);
  return name === sessionCookieName(baseUrl(), realm)
    ? setCookie(name, value, tokenSettings().sessions[realm].maxSeconds)
    : line;
}

export function clearingCookies(realm: Realm): string[] {
  return [tokenCookieName(realm), sessionCookieName(baseUrl(), realm)].map((name) => setCookie(name, "", 0));
}

export function withCookies<T extends Response>(response: T, cookies: string[]): T {
  for (const cookie of cookies) response.headers.append("set-cookie", cookie);
  return response;
}

/** Names a cookie that is set from a sign-out or a refusal until the next sign-in, which then asks the provider not to assume who is there. */
export const signedOutCookieName = (realm: Realm): string => `${cookiePrefix(baseUrl(), realm)}.signed_out`;

/** Returns that cookie's Set-Cookie line. GitHub and Entra offer a choice of accounts every time, and need none. */
function signedOutMark(realm: Realm, value: string, maxAge: number): string[] {
  if (!providersOf(realm).some(({ declared }) => declared)) return [];
  return [setCookie(signedOutCookieName(realm), value, maxAge)];
}

export const settingSignedOutMark = (realm: Realm): string[] => signedOutMark(realm, "1", 30 * 86_400);
export const clearingSignedOutMark = (realm: Realm): string[] => signedOutMark(realm, "", 0);

export const cookieSecret = async (realm: Realm): Promise<string> =>
  (await derivedKey(realm, "cookies")).toString("base64url");

/** Returns a session's token as Better Auth signs it for the cookie. The token alone, as the table holds it, opens nothing. */
export async function signedSessionToken(realm: Realm, token: string): Promise<string> {
  const secret = await cookieSecret(realm);
  return `${token}.${createHmac("sha256", secret).update(token).digest("base64")}`;
}
