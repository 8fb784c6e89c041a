// What a user's browser does for a client: authorize it, and consent.
import { z } from "zod";
import { type Realm, signInPath } from "#authorizer/stack/realms.ts";
import { shortened, withQuery } from "#authorizer/support/links.ts";
import { readJson } from "#runtime/http/body.ts";
import { requireExpectedUser } from "#runtime/http/expected-user.ts";
import { json } from "#runtime/http/route.ts";
import { onThisSite } from "#runtime/http/same-site.ts";
import { problemIn, report } from "#runtime/support/problem.ts";
import { baseUrl } from "../config/settings.ts";
import type { Session } from "../sessions/records.ts";
import { authenticateSession } from "../sessions/signed-in.ts";
import { currentRolesOf } from "../sessions/tokens.ts";
import { authorizePath } from "../sign-in/max-age.ts";
import { notSignedIn, redirect } from "../sign-in/way-back.ts";
import {
  addressWith,
  addressWithCode,
  authorizationRequestIn,
  type ClientRedirect,
  clientRedirectIn,
} from "./authorization-code.ts";
import { isOwnApp } from "./clients.ts";
import { OAuthError } from "./errors.ts";
import { Form } from "./form.ts";
import { type Freshness, freshnessIn, isFreshEnough, pinned } from "./freshness.ts";

const consentPage = (realm: Realm, query: Form | URLSearchParams): string =>
  shortened(`${baseUrl()}${signInPath(realm)}/consent?${query}`);

/** Returns the request's session, if it is a browser's. A command line or a client may approve nothing. */
async function browserSession(realm: Realm, request: Request): Promise<Session | undefined> {
  const signedIn = await authenticateSession(realm, request.headers);
  if (signedIn?.session.client !== "browser") return undefined;
  return (await currentRolesOf(realm, signedIn)) && signedIn.session;
}

/** Returns the sign-in page, which leads back to this authorization request. */
function signInPageBefore(realm: Realm, form: Form, freshness: Freshness, isAgain: boolean): string {
  const next = onThisSite(`${authorizePath(realm)}?${pinned(form, freshness)}`, baseUrl())?.slice(baseUrl().length);
  if (!next) throw new OAuthError("invalid_request", "The request is over 2,048 characters. Shorten state.");
  return withQuery(baseUrl() + signInPath(realm), { next, again: isAgain ? "true" : undefined });
}

/** Returns where the browser goes next: to sign in, to consent, or back to the client with a code. */
async function nextAddress(target: ClientRedirect, form: Form, request: Request): Promise<string> {
  const { realm } = target.client;
  const asked = authorizationRequestIn(form, target.client);
  const isSilent = form.words("prompt").includes("none");
  const session = await browserSession(realm, request);
  const freshness = freshnessIn(form);
  // OpenID Connect Core §3.1.2.3
  if (!session || !isFreshEnough(session, freshness)) {
    if (isSilent) throw new OAuthError("login_required", "The user must sign in.");
    const hasSignedInAgain = session && freshness.isPinned && session.signedInAt >= freshness.after;
    if (hasSignedInAgain) throw new OAuthError("login_required", "The provider did not have the user sign in again.");
    return signInPageBefore(realm, form, freshness, Boolean(session));
  }
  // OpenID Connect Core §3.1.2.4
  if (isOwnApp(target.client)) return addressWithCode(target, asked, session);
  if (isSilent) throw new OAuthError("consent_required", "The user must consent.");
  return consentPage(realm, freshness.after > 0 ? pinned(form, freshness) : form);
}

/** Sends an error back to the client (RFC 6749 §4.1.2.1), or throws one that is for the user to see. */
function redirectWithError(target: ClientRedirect, form: Form, error: unknown): Response {
  const problem = problemIn(error);
  if (problem?.status === 400) {
    return redirect(addressWith(target, { error: problem.reason, error_description: problem.message }));
  }
  // With `prompt=none` nobody is there to read a page.
  if (problem?.status === 503 && form.words("prompt").includes("none")) {
    return redirect(
      addressWith(target, { error: "temporarily_unavailable", error_description: report(error).message }),
    );
  }
  throw error;
}

export async function authorize(realm: Realm, request: Request): Promise<Response> {
  // A form that another site posts comes without our cookies, and the GET that follows has them.
  if (request.method === "POST") return redirect(`${baseUrl()}${authorizePath(realm)}?${await Form.of(request)}`, 303);
  const form = new Form(new URL(request.url).searchParams);
  let target: ClientRedirect;
  try {
    target = await clientRedirectIn(realm, form);
  } catch (error) {
    // The consent page finds the same fault, and tells the user.
    const wantsPage = request.headers.get("accept")?.includes("text/html");
    if (error instanceof OAuthError && wantsPage) return redirect(consentPage(realm, form));
    throw error;
  }
  try {
    return redirect(await nextAddress(target, form, request));
  } catch (error) {
    return redirectWithError(target, form, error);
  }
}

export async function consent(realm: Realm, request: Request): Promise<Response> {
  const { query, approve } = await readJson(request, z.object({ query: z.string(), approve: z.boolean() }));
  const session = await browserSession(realm, request);
  if (!session) return notSignedIn(realm);
  requireExpectedUser(request.headers, session.userId);
  const form = new Form(new URLSearchParams(query));
  const target = await clientRedirectIn(realm, form);
  if (!approve) return json({ url: addressWith(target, { error: "access_denied" }) });
  // The page can be opened without `authorize`, and the account can change while it is open.
  if (!isFreshEnough(session, freshnessIn(form))) {
    return json({ url: `${authorizePath(realm)}?${form}`, isUndecided: true });
  }
  return json({ url: await addressWithCode(target, authorizationRequestIn(form, target.client), session) });
}
