// The short-lived JWTs that a session gets.
import { type JWTPayload, SignJWT } from "jose";
import type { Realm } from "#authorizer/stack/realms.ts";
import { toSeconds } from "#authorizer/support/time.ts";
import { TOKEN_ALGORITHM } from "#authorizer/tokens/keys.ts";
import { baseUrl, tokenSettings } from "../config/settings.ts";
import { type SigningKey, signingKey } from "../keys/signing-keys.ts";
import { userClaims } from "./claims.ts";
import { tokenCookie } from "./cookies.ts";
import { noteToken, type Session, sessionEnd } from "./records.ts";
import { authenticateSession, type SignedIn } from "./signed-in.ts";
import { recheckRolesIfDue, staffTokenTimes } from "./staff-roles.ts";

export interface IssuedToken {
  token: string;
  expiresIn: number;
}

/** A session with its current roles, and the times that a token for it may have. */
export interface CurrentSession {
  session: Session;
  iat: number;
  exp: number;
}

/** Rechecks a staff session's roles if that is due. Returns the session with them, or undefined if it has ended. */
export async function withCurrentRoles(realm: Realm, signedIn: SignedIn): Promise<CurrentSession | undefined> {
  const checked = realm === "internal" ? await recheckRolesIfDue(signedIn) : signedIn.session;
  if (!checked) return undefined;
  const now = toSeconds(Date.now());
  const times =
    realm === "internal" ? staffTokenTimes(checked, now) : { iat: now, exp: now + tokenSettings().tokenTtlSeconds };
  const session = { ...signedIn.session, roles: checked.roles };
  const exp = Math.min(times.exp, toSeconds(sessionEnd(realm, session)));
  return exp > now ? { session, iat: times.iat, exp } : undefined;
}

export const sign = ({ kid, privateKey }: SigningKey, claims: JWTPayload, typ = "JWT"): Promise<string> =>
  new SignJWT(claims).setProtectedHeader({ alg: TOKEN_ALGORITHM, typ, kid }).sign(privateKey);

/** Returns the claims of a token that can be revoked from now on, or undefined if the session has ended. */
export async function claimsFor(realm: Realm, signedIn: SignedIn, aud: string) {
  const current = await withCurrentRoles(realm, signedIn);
  if (!current) return undefined;
  const { session, iat, exp } = current;
  const isRevocable = await noteToken(realm, session, exp);
  if (!isRevocable) return undefined;
  const labels = userClaims(realm, { ...signedIn.user, roles: session.roles });
  return { ...labels, aud, sub: session.userId, sid: session.id, iat, exp };
}

/** Returns a signed token, or undefined if the session has ended. */
export async function issueToken(realm: Realm, signedIn: SignedIn, aud: string): Promise<IssuedToken | undefined> {
  const key = await signingKey(realm);
  const claims = await claimsFor(realm, signedIn, aud);
  if (!claims) return undefined;
  return { token: await sign(key, claims), expiresIn: claims.exp - toSeconds(Date.now()) };
}

/** Returns the Set-Cookie line of a new token for this session cookie, for the gate's own guard. */
export async function refreshTokenCookie(realm: Realm, cookie: string): Promise<string | undefined> {
  const signedIn = await authenticateSession(realm, new Headers({ cookie }));
  if (!signedIn) return undefined;
  const issued = await issueToken(realm, signedIn, baseUrl());
  return issued && tokenCookie(realm, issued.token);
}
