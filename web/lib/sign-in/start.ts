// The first half of a sign-in, which ends at the provider.
import { z } from "zod";
import { PROVIDER_IDS, type Realm, signInPath } from "#authorizer/stack/realms.ts";
import { withQuery } from "#authorizer/support/links.ts";
import { cookieValues } from "#authorizer/tokens/credentials.ts";
import { readJson } from "#runtime/http/body.ts";
import { json } from "#runtime/http/route.ts";
import { onThisSite } from "#runtime/http/same-site.ts";
import { Problem, report } from "#runtime/support/problem.ts";
import { baseUrl } from "../config/settings.ts";
import { RATES, refuseOverLimit } from "../http/rate-limit.ts";
import { type ConfiguredProvider, findProvider, isRechecked, providersOf } from "../providers/configured.ts";
import { connect } from "../providers/connect.ts";
import { signedOutCookieName, withCookies } from "../sessions/cookies.ts";
import { digest } from "../store/digest.ts";
import { authOf } from "./better-auth.ts";
import { maxAgeBefore } from "./max-age.ts";
import { backToPage, redirect, returnAddress } from "./way-back.ts";

/** Returns a sign-in's nonce. It follows from the state, which is random and bound to the browser by its cookie. */
export const nonceFor = (state: string | null): string => digest(`nonce ${state}`);

const SET_BY_BETTER_AUTH = ["response_type", "redirect_uri", "state", "code_challenge", "code_challenge_method"];

/**
 * Returns the provider's address for a new sign-in, and the cookies that bind it to this browser. Better Auth gets only
 * the provider and the address, so a caller cannot ask it for more scopes or send an ID token.
 */
async function beginSignIn(
  realm: Realm,
  provider: ConfiguredProvider,
  request: Request,
  wayBack: string | undefined,
): Promise<{ url: string; cookies: string[] }> {
  const page = baseUrl() + signInPath(realm);
  const callbackURL = onThisSite(wayBack || page, baseUrl());
  if (!callbackURL) {
    throw new Problem(
      400,
      "bad-request",
      "The address to return to must be on this site, and at most 2,048 characters.",
    );
  }
  const next = callbackURL === page ? undefined : callbackURL.slice(baseUrl().length);

  const auth = await authOf(realm);
  const { response, headers } = await auth.api.signInSocial({
    body: {
      provider: provider.id,
      callbackURL,
      errorCallbackURL: withQuery(page, { next }),
      disableRedirect: true,
    },
    headers: new Headers(),
    returnHeaders: true,
  });
  const begun = new URL(String(response.url)).searchParams;
  const afterSignOut = cookieValues((name) => request.headers.get(name), signedOutCookieName(realm)).length > 0;
  const asked = {
    nonce: nonceFor(begun.get("state")),
    afterSignOut,
    isRechecked: await isRechecked(provider),
    maxAge: maxAgeBefore(realm, callbackURL),
  };
  const url = await connect(provider).authorizationUrl(asked);
  for (const name of SET_BY_BETTER_AUTH) url.searchParams.set(name, String(begun.get(name)));
  return { url: url.href, cookies: headers.getSetCookie() };
}

export async function startSignIn(realm: Realm, request: Request): Promise<Response> {
  const ids = new Set([PROVIDER_IDS[realm], ...providersOf(realm).map(({ id }) => id)]);
  const body = await readJson(request, z.object({ provider: z.literal([...ids]), callbackURL: z.string().optional() }));
  const provider = findProvider(realm, body.provider);
  if (!provider) {
    throw new Problem(404, "not-configured", `This sign-in is not set up. ${signInPath(realm)} says what to set.`);
  }
  const { url, cookies } = await beginSignIn(realm, provider, request, body.callbackURL);
  return withCookies(json({ url, redirect: true }), cookies);
}

/** Starts a sign-in from a plain link in the app's own pages. Whatever happens, it ends at the provider or on one of our pages. */
export async function followSignInLink(realm: Realm, request: Request): Promise<Response> {
  const query = new URL(request.url).searchParams;
  const next = returnAddress(request, query.get("next")).slice(baseUrl().length);
  // A prefetch must not replace the state of a sign-in under way. After a 400, Next.js's router loads the link as a page.
  const isPrefetchOrRouter = request.headers.has("rsc") || request.headers.get("sec-purpose")?.includes("prefetch");
  if (isPrefetchOrRouter) return json(null, 400);
  const [provider, ...others] = providersOf(realm).filter(({ id }) => id === (query.get("provider") ?? id));
  if (!provider || others.length > 0) return redirect(withQuery(baseUrl() + signInPath(realm), { next }));
  try {
    if (await refuseOverLimit(request, `${realm}/sign-in/social`, RATES.signIn))
      return backToPage(realm, "rate-limited", next);
    const { url, cookies } = await beginSignIn(realm, provider, request, next);
    return withCookies(redirect(url), cookies);
  } catch (error) {
    return backToPage(realm, report(error).reason, next);
  }
}
