// The endpoints that a live session asks: for a new token, and for who is signed in.
import type { Realm } from "#authorizer/stack/realms.ts";
import { cleanAudience } from "#authorizer/support/urls.ts";
import { json } from "#runtime/http/route.ts";
import { Problem } from "#runtime/support/problem.ts";
import { baseUrl, tokenSettings } from "../config/settings.ts";
import { RATES, refuseOverLimit } from "../http/rate-limit.ts";
import { tokenCookie, withCookies } from "../sessions/cookies.ts";
import { sessionEnd } from "../sessions/records.ts";
import { authenticateSession } from "../sessions/signed-in.ts";
import { currentRolesOf, issueToken } from "../sessions/tokens.ts";
import { notSignedIn } from "../sign-in/way-back.ts";

/** Returns the audience that a request asks a token for, which must be the app or one of the stack's `audiences`. */
function audienceOf(request: Request): string {
  const [asked = baseUrl(), ...more] = new URL(request.url).searchParams.getAll("audience");
  const audience = cleanAudience(asked);
  const isListed = [baseUrl(), ...tokenSettings().audiences].includes(audience);
  if (!isListed || more.length > 0) {
    throw new Problem(
      400,
      "unknown-audience",
      "Ask for one audience that the stack lists in its config key audiences.",
    );
  }
  return audience;
}

/** Refreshes a session's token. A refusal clears no cookie: by the time that it arrives, another tab may have signed in. */
export async function token(realm: Realm, request: Request): Promise<Response> {
  const audience = audienceOf(request);
  const signedIn = await authenticateSession(realm, request.headers);
  // A made-up cookie fails its signature and costs no read. Counting it would let strangers spend our functions' share.
  if (!signedIn) return notSignedIn(realm);
  const refusal = await refuseOverLimit(request, `${realm}/token`, RATES.session, signedIn.session.id);
  if (refusal) return refusal;
  const issued = await issueToken(realm, signedIn, audience);
  if (!issued) return notSignedIn(realm);
  // The cookie only ever gets the app's own token.
  return withCookies(json(issued), audience === baseUrl() ? [tokenCookie(realm, issued.token)] : []);
}

export async function getSession(realm: Realm, request: Request): Promise<Response> {
  const signedIn = await authenticateSession(realm, request.headers);
  if (!signedIn) return json(null);
  const roles = (await currentRolesOf(realm, signedIn))?.roles;
  if (!roles) return json(null);
  const { session } = signedIn;
  const { id, name, address = null, picture } = signedIn.user;
  const expiresAt = new Date(sessionEnd(realm, session)).toISOString();
  const body = {
    session: { id: session.id, userId: id, createdAt: session.createdAt, expiresAt },
    // `image` is Better Auth's own word, which its client's types promise.
    user: { id, name, email: address, roles, picture, image: picture },
  };
  return json(body);
}
