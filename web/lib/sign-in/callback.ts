// The second half of a sign-in, when the browser is back from the provider.

import { callbackUrl, type Realm } from "#authorizer/stack/realms.ts";
import { Problem, report } from "#runtime/support/problem.ts";
import { baseUrl } from "../config/settings.ts";
import { RATES, refuseOverLimit } from "../http/rate-limit.ts";
import type { ConfiguredProvider } from "../providers/configured.ts";
import { readProviderError } from "../providers/errors.ts";
import {
  clearingSignedOutMark,
  settingSignedOutMark,
  tokenCookie,
  untilAbsoluteLimit,
  withCookies,
} from "../sessions/cookies.ts";
import { endSession } from "../sessions/endings.ts";
import { sessions } from "../sessions/records.ts";
import { signOutSession } from "../sessions/sign-out.ts";
import { authenticateSession, liveOrEnd } from "../sessions/signed-in.ts";
import { type IssuedToken, issueToken } from "../sessions/tokens.ts";
import { users } from "../users/records.ts";
import { attempts, type SignInAttempt } from "./attempt.ts";
import { authOf } from "./better-auth.ts";
import { keepLogoutHint } from "./logout-hint.ts";
import { nonceFor } from "./start.ts";
import { backToPage, redirect } from "./way-back.ts";

/** Returns the new session's first token. Throws if the session has already ended, as a block at that moment makes it. */
async function firstToken(realm: Realm, sessionId: string): Promise<IssuedToken> {
  const session = await sessions(realm).get(sessionId);
  const signedIn = await liveOrEnd(realm, session);
  const issued = signedIn ? await issueToken(realm, signedIn, baseUrl()) : undefined;
  if (issued) return issued;
  const user = session ? await users(realm).get(session.userId) : undefined;
  throw new Problem(403, user?.blocked ? "blocked" : "failed", "The session ended as it began.");
}

/** Ends the session that the browser held before. The new cookies replace its own, after which nobody could sign that session out. */
async function endReplacedSession(realm: Realm, request: Request): Promise<void> {
  const signedIn = await authenticateSession(realm, request.headers);
  if (signedIn) await signOutSession(realm, signedIn.session.id);
}

/** Returns why Better Auth made no session. It passes a provider's `error` on only when the state is this browser's. */
function failureAfter(provider: ConfiguredProvider, query: URLSearchParams, told: string | null): string {
  return told && told === query.get("error")
    ? readProviderError(provider, Object.fromEntries(query)).failure
    : (told ?? "failed");
}

/** Answers the callback. Whatever happens, it ends on one of our pages. */
export async function finishSignIn(realm: Realm, provider: ConfiguredProvider, request: Request): Promise<Response> {
  const { search, searchParams: query } = new URL(request.url);
  const attempt: SignInAttempt = { nonce: nonceFor(query.get("state")) };
  let next: string | undefined;
  try {
    if (await refuseOverLimit(request, `${realm}/callback`, RATES.signIn)) return backToPage(realm, "rate-limited");
    const auth = await authOf(realm);
    const forwarded = new Request(callbackUrl(baseUrl(), realm, provider.id) + search, { headers: request.headers });
    // Better Auth checks the state, has `better-auth-provider.ts` redeem the code, and stores the session.
    const answer = await attempts.run(attempt, () => auth.handler(forwarded));
    const location = new URL(answer.headers.get("location") ?? "/", baseUrl());
    // The hint is kept after a refusal too, when the user may well want to leave that account.
    const hint = attempt.logoutHint ? await keepLogoutHint(realm, provider, attempt.logoutHint) : [];
    if (!attempt.sessionId) {
      const code = attempt.problem?.reason ?? failureAfter(provider, query, location.searchParams.get("error"));
      const page = backToPage(realm, code, location.searchParams.get("next"));
      return withCookies(page, [...settingSignedOutMark(realm), ...hint]);
    }
    next = location.href.slice(baseUrl().length);
    const { token } = await firstToken(realm, attempt.sessionId);
    await endReplacedSession(realm, request);
    return withCookies(redirect(location.href), [
      ...answer.headers.getSetCookie().map((line) => untilAbsoluteLimit(realm, line)),
      tokenCookie(realm, token),
      ...clearingSignedOutMark(realm),
      ...hint,
    ]);
  } catch (error) {
    // No browser got its cookie, so nobody could sign it out.
    if (attempt.sessionId) await endSession(realm, attempt.sessionId, { cause: "interrupted" }).catch(report);
    return backToPage(realm, report(error).reason, next);
  }
}
