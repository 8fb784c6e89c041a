// From a request or an id to a live session and its user.
import { type Realm, sessionCookieName } from "#authorizer/stack/realms.ts";
import { bearerToken, cookieValues } from "#authorizer/tokens/credentials.ts";
import { baseUrl } from "../config/settings.ts";
import { isSameText } from "../keys/same-text.ts";
import type { Ending } from "../users/ending.ts";
import { type User, users } from "../users/records.ts";
import { signedSessionToken } from "./cookies.ts";
import { endingByUser, endSession } from "./endings.ts";
import { fitsConfig, noteActivity, type Session, sessionEnd, sessions } from "./records.ts";
import { sessionIdIn } from "./sid.ts";

export interface SignedIn {
  session: Session;
  user: User;
}

/** Returns why a session must end, if it must: its own mark, its user's, or a change of config. */
async function endingDue(realm: Realm, { session, user }: SignedIn): Promise<Ending | undefined> {
  if (session.ending) return session.ending;
  const byUser = endingByUser(user, session);
  if (byUser) return byUser;
  if (!(await fitsConfig(realm, session))) return { cause: "config" };
  return undefined;
}

/** Returns the session with its user, or undefined if it has ended. It ends one that is due to. */
export async function liveOrEnd(realm: Realm, session: Session | undefined): Promise<SignedIn | undefined> {
  if (!session) return undefined;
  // The user is read after the session, so either a block sees a new session or this sees the block.
  const user = await users(realm).get(session.userId);
  if (!user) return undefined;
  const ending = await endingDue(realm, { session, user });
  if (ending) {
    await endSession(realm, session.id, ending);
    return undefined;
  }
  return sessionEnd(realm, session) > Date.now() ? { session, user } : undefined;
}

/** @param sid A token's, or the session's own id. */
export const liveSession = async (realm: Realm, sid: string): Promise<SignedIn | undefined> =>
  liveOrEnd(realm, await sessions(realm).get(sessionIdIn(sid)));

/** Returns the session after this use has moved its idle limit on, or undefined if it has just ended. */
export async function afterActivity(realm: Realm, signedIn: SignedIn): Promise<SignedIn | undefined> {
  const session = await noteActivity(realm, signedIn.session);
  return session && { ...signedIn, session };
}

/** Returns the session cookie's value. A command line has no cookie jar, and sends that value as its bearer token. */
function credentialIn(realm: Realm, headers: Pick<Headers, "get">): string | undefined {
  const header = (name: string): string | null => headers.get(name);
  return bearerToken(header) ?? cookieValues(header, sessionCookieName(baseUrl(), realm))[0];
}

/** Returns the request's live session, if it has one. Throws when the store cannot say, so an outage signs nobody out. */
export async function authenticateSession(realm: Realm, headers: Pick<Headers, "get">): Promise<SignedIn | undefined> {
  const credential = credentialIn(realm, headers) ?? "";
  const [sessionToken] = credential.split(".");
  if (!sessionToken) return undefined;
  if (!isSameText(credential, await signedSessionToken(realm, sessionToken))) return undefined;
  const [session] = await sessions(realm).findAll("token", sessionToken);
  const signedIn = await liveOrEnd(realm, session);
  if (!signedIn) return undefined;
  return afterActivity(realm, signedIn);
}
