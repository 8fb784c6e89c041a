// Signing out. It does not use Better Auth's own sign-out, which reports success when the store has failed.

import type { Realm } from "#authorizer/stack/realms.ts";
import { type Caller, isCaller, isOutage } from "#authorizer/tokens/caller.ts";
import { bearerToken } from "#authorizer/tokens/credentials.ts";
import { requireExpectedUser } from "#runtime/http/expected-user.ts";
import { json } from "#runtime/http/route.ts";
import { guardContext } from "#runtime/support/guard-context.ts";
import { problemFor, report } from "#runtime/support/problem.ts";
import type { ConfiguredProvider } from "../providers/configured.ts";
import { connect } from "../providers/connect.ts";
import { clearingCookies, settingSignedOutMark, withCookies } from "../sessions/cookies.ts";
import { endAllSessions } from "../sessions/endings.ts";
import { sessionIdIn } from "../sessions/sid.ts";
import { signOutSession } from "../sessions/sign-out.ts";
import { authenticateSession } from "../sessions/signed-in.ts";
import { logoutHintIn } from "./logout-hint.ts";
import { backToPage, formIn, notSignedIn, redirect, returnAddress } from "./way-back.ts";

const bearerOf = ({ headers }: Request): string | undefined => bearerToken((name) => headers.get(name));

/**
 * Returns the session that a request would sign out. A token names one too: for a script that holds nothing else, or a
 * cookie from before a change of secret.
 */
async function ownSession(
  realm: Realm,
  request: Request,
): Promise<Pick<Caller, "sid" | "sub" | "clientId"> | undefined> {
  const session = (await authenticateSession(realm, request.headers))?.session;
  if (session) return { sid: session.id, sub: session.userId };
  const { verifier } = guardContext();
  const bearer = bearerOf(request);
  const tokens =
    bearer === undefined
      ? await verifier.checkCookies((name) => request.headers.get(name), [realm])
      : [await verifier.tokens.check(bearer, [realm])];
  for (const token of tokens) {
    if (isCaller(token)) return token.isMachine ? undefined : token;
    if (isOutage(token)) throw problemFor({ allow: false, reason: token.failure, cause: token.cause });
  }
}

/** A script gets JSON, and a plain form is led back to the site. */
export async function signedOut(realm: Realm, request: Request): Promise<Response> {
  const form = await formIn(request);
  const answer = form ? redirect(returnAddress(request, form.get("next")), 303) : json({ success: true });
  // A bearer's sign-out says nothing of the cookies that came with it.
  if (bearerOf(request) !== undefined) return answer;
  return withCookies(answer, [...clearingCookies(realm), ...settingSignedOutMark(realm)]);
}

export async function signOut(realm: Realm, request: Request): Promise<Response> {
  const own = await ownSession(realm, request);
  if (own) await signOutSession(realm, sessionIdIn(own.sid));
  // A browser is signed out once its cookies are gone. A bearer must not be told so when nothing was ended.
  return own || bearerOf(request) === undefined ? signedOut(realm, request) : notSignedIn(realm);
}

export async function signOutEverywhere(realm: Realm, request: Request): Promise<Response> {
  const own = await ownSession(realm, request);
  if (!own) return notSignedIn(realm);
  // A client may end its own grant, and nothing else of the user's.
  if (own.clientId) return notSignedIn(realm);
  requireExpectedUser(request.headers, own.sub);
  await endAllSessions(realm, own.sub, { cause: "sign-out" });
  return signedOut(realm, request);
}

/** Redirects to the provider's sign-out. Its session outlasts ours, and would sign in whoever uses this browser next. */
export async function leadToProviderSignOut(
  realm: Realm,
  provider: ConfiguredProvider,
  request: Request,
): Promise<Response> {
  try {
    const url = await connect(provider).signOutUrl(await logoutHintIn(request.headers, realm, provider));
    return url ? redirect(url) : backToPage(realm, "no-sign-out-page");
  } catch (error) {
    return backToPage(realm, report(error).reason);
  }
}
