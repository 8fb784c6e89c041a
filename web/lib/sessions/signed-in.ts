import type { Realm } from "#authorizer/stack/realms.ts";
import { sessionCookieName } from "#authorizer/stack/realms.ts";
import { bearerToken, cookieValues } from "#authorizer/tokens/credentials.ts";
import { baseUrl } from "../config/settings.ts";
import { isSameText } from "../keys/same-text.ts";
import type { Ending } from "../users/ending.ts";
import { type User, users } from "../users/records.ts";
import { signedToken } from "./cookies.ts";
import { endingByUser, endSession } from "./endings.ts";
import { fitsConfig, noteActivity, type Session, sessionEnd, sessions } from "./records.ts";

export interface SignedIn {
  session: Session;
  user: User;
}

/** Returns why a session must end, if it must: its own mark, its user's, or a change of config. */
async function endingDue(realm: Realm, { session, user }: SignedIn): Promise<Ending | undefined> {
  const ending = session.ending ?? endingByUser(user, session);
  return ending ?? ((await fitsConfig(realm, session)) ? undefined : { cause: "config" });
}

/** The person is read after the session, so either a block sees a new session or this sees the block. */
export async function ifLive(realm: Realm, session: Session | undefined): Promise<SignedIn | undefined> {
  const user = session && (await users(realm).get(session.userId));
  if (!session || !user) return undefined;
  const ending = await endingDue(realm, { session, user });
  if (ending) await endSession(realm, session.id, ending);
  return !ending && sessionEnd(realm, session) > Date.now() ? { session, user } : undefined;
}

export const liveSession = async (realm: Realm, id: string): Promise<SignedIn | undefined> =>
  ifLive(realm, await sessions(realm).get(id));

/** The same, after this use has moved its idle limit on. */
export async function inUse(realm: Realm, signedIn: SignedIn | undefined): Promise<SignedIn | undefined> {
  const session = signedIn && (await noteActivity(realm, signedIn.session));
  return session && { ...signedIn, session };
}

/** A command line has no cookie jar, and sends the session cookie's value as its bearer token. */
function credentialIn(realm: Realm, headers: Pick<Headers, "get">): string | undefined {
  const header = (name: string): string | null => headers.get(name);
  return bearerToken(header) ?? cookieValues(header, sessionCookieName(baseUrl(), realm))[0];
}

/** The request's live session, if it has one. Throws when the store cannot say, so an outage signs nobody out. */
export async function findSignedIn(realm: Realm, headers: Pick<Headers, "get">): Promise<SignedIn | undefined> {
  const credential = credentialIn(realm, headers);
  const [token] = credential?.split(".") ?? [];
  if (!credential || !token || !isSameText(credential, await signedToken(realm, token))) return undefined;
  const [session] = await sessions(realm).findAll("token", token);
  return inUse(realm, await ifLive(realm, session));
}
