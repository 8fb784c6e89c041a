// A sign-in's ID token, for the provider's sign-out page (OpenID Connect RP-Initiated Logout §2). It is needed after our
// session has gone, and may not fit a cookie. So the table holds it, encrypted with a key that only the browser has.
import { randomBytes } from "node:crypto";
import { stringifySetCookie } from "cookie";
import { authPath, type Realm } from "#authorizer/stack/realms.ts";
import { cookieValues } from "#authorizer/tokens/credentials.ts";
import { report } from "#runtime/support/problem.ts";
import { tokenSettings } from "../config/settings.ts";
import { decrypt, encrypt } from "../keys/encryption.ts";
import type { ConfiguredProvider } from "../providers/configured.ts";
import { isSecure } from "../sessions/cookies.ts";
import { digest } from "../store/digest.ts";
import { Records, type Stored } from "../store/records.ts";

const cookieName = (realm: Realm): string => `realmgate_${realm}.logout_hint`;

const hints = (realm: Realm): Records<Stored & { encrypted: string }> => new Records(realm, "logoutHint");

const idOf = ({ id }: ConfiguredProvider, key: string): string => digest(`${id} ${key}`);

/** Returns the Set-Cookie line; or none in an outage, which must not fail the sign-in. */
export async function keepLogoutHint(realm: Realm, provider: ConfiguredProvider, idToken: string): Promise<string[]> {
  const key = randomBytes(32);
  const value = key.toString("base64url");
  const maxAge = tokenSettings().sessions[realm].maxSeconds + 86_400;
  const expiresAt = new Date(Date.now() + maxAge * 1000).toISOString();
  try {
    await hints(realm).create({ id: idOf(provider, value), expiresAt, encrypted: await encrypt(key, idToken) });
  } catch (error) {
    report(error);
    return [];
  }
  const path = `${authPath(realm)}/sign-out/${provider.id}`;
  // With the hint a provider may ask no question, so a link on another site must not bring it.
  const limits = { path, maxAge, httpOnly: true, secure: isSecure(), sameSite: "strict" } as const;
  return [stringifySetCookie({ name: cookieName(realm), value, ...limits })];
}

/** Returns the ID token of this browser's last sign-in at the provider, if it is kept. */
export async function logoutHintIn(
  headers: Headers,
  realm: Realm,
  provider: ConfiguredProvider,
): Promise<string | undefined> {
  const [key] = cookieValues((name) => headers.get(name), cookieName(realm));
  if (!key) return undefined;
  const hint = await hints(realm).get(idOf(provider, key));
  return hint ? decrypt(Buffer.from(key, "base64url"), hint.encrypted) : undefined;
}
