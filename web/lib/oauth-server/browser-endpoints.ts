// What a person's browser does for a client: authorize it, consent, and end its grant.
import { z } from "zod";
import type { Realm } from "#authorizer/stack/realms.ts";
import { signInPath } from "#authorizer/stack/realms.ts";
import { shortened, withQuery } from "#authorizer/support/links.ts";
import { readJson } from "#runtime/http/body.ts";
import { requireExpectedUser } from "#runtime/http/expected-user.ts";
import { json } from "#runtime/http/route.ts";
import { onThisSite } from "#runtime/http/same-site.ts";
import { Problem, problemIn, report } from "#runtime/support/problem.ts";
import { baseUrl } from "../config/settings.ts";
import { endSession } from "../sessions/endings.ts";
import { type Session, sessions } from "../sessions/records.ts";
import { findSignedIn } from "../sessions/signed-in.ts";
import { withCurrentRoles } from "../sessions/tokens.ts";
import { authorizePath } from "../sign-in/max-age.ts";
import { notSignedIn } from "../sign-in/session-endpoints.ts";
import { redirect } from "../sign-in/way-back.ts";
import {
  addressWith,
  addressWithCode,
  authorizationRequestIn,
  type ClientRedirect,
  clientRedirectIn,
} from "./authorization-code.ts";
import { isOwnApp } from "./clients.ts";
import { Form } from "./form.ts";
import { type Freshness, freshnessIn, isFreshEnough, pinned } from "./freshness.ts";

const consentPage = (realm: Realm, query: Form | URLSearchParams): string =>
  shortened(`${baseUrl()}${signInPath(realm)}/consent?${query}`);

/** Only a browser may approve: not a command line, and not a client. */
async function browserSession(realm: Realm, request: Request): Promise<Session | undefined> {
  const signedIn = await findSignedIn(realm, request.headers);
  return signedIn?.session.client === "browser" ? (await withCurrentRoles(realm, signedIn))?.session : undefined;
}

function signInPageBefore(realm: Realm, form: Form, freshness: Freshness, isAgain: boolean): string {
  const next = onThisSite(`${authorizePath(realm)}?${pinned(form, freshness)}`, baseUrl())?.slice(baseUrl().length);
  if (!next) throw new Problem(400, "invalid_request", "The request is over 2,048 characters. Shorten state.");
  return withQuery(baseUrl() + signInPath(realm), { next, again: isAgain ? "true" : undefined });
}

async function nextAddress(asker: ClientRedirect, form: Form, request: Request): Promise<string> {
  const { realm } = asker.client;
  const terms = authorizationRequestIn(form, asker.client);
  const isSilent = form.words("prompt").includes("none");
  const [session, freshness] = [await browserSession(realm, request), freshnessIn(form)];
  if (!session || !isFreshEnough(session, freshness)) {
    if (isSilent) throw new Problem(400, "login_required", "The person must sign in.");
    if (session && freshness.isPinned && session.signedInAt >= freshness.after)
      throw new Problem(400, "login_required", "The provider did not have the person sign in again.");
    return signInPageBefore(realm, form, freshness, Boolean(session));
  }
  if (isOwnApp(asker.client)) return addressWithCode(asker, terms, session);
  if (isSilent) throw new Problem(400, "consent_required", "The person must consent.");
  return consentPage(realm, freshness.after > 0 ? pinned(form, freshness) : form);
}

export async function authorize(realm: Realm, request: Request): Promise<Response> {
  // A form that another site posts comes without our cookies, and the GET that follows has them.
  if (request.method === "POST") return redirect(`${baseUrl()}${authorizePath(realm)}?${await Form.of(request)}`, 303);
  const form = new Form(new URL(request.url).searchParams);
  let asker: ClientRedirect | undefined;
  try {
    asker = await clientRedirectIn(realm, form);
    return redirect(await nextAddress(asker, form, request));
  } catch (error) {
    const problem = problemIn(error);
    // With `prompt=none` nobody is there to read a page.
    if (asker && problem?.status === 503 && form.words("prompt").includes("none"))
      return redirect(
        addressWith(asker, { error: "temporarily_unavailable", error_description: report(error).message }),
      );
    if (problem?.status !== 400) throw error;
    if (asker) return redirect(addressWith(asker, { error: problem.reason, error_description: problem.message }));
    // That page finds the same fault, and tells the person.
    if (request.headers.get("accept")?.includes("text/html")) return redirect(consentPage(realm, form));
    throw error;
  }
}

export async function consent(realm: Realm, request: Request): Promise<Response> {
  const { query, approve } = await readJson(request, z.object({ query: z.string(), approve: z.boolean() }));
  const session = await browserSession(realm, request);
  if (!session) return notSignedIn(realm);
  requireExpectedUser(request.headers, session.userId);
  const form = new Form(new URLSearchParams(query));
  const asker = await clientRedirectIn(realm, form);
  if (!approve) return json({ url: addressWith(asker, { error: "access_denied" }) });
  // The page can be opened without `authorize`, and the account can change while it is open.
  if (!isFreshEnough(session, freshnessIn(form)))
    return json({ url: `${authorizePath(realm)}?${form}`, isUndecided: true });
  return json({ url: await addressWithCode(asker, authorizationRequestIn(form, asker.client), session) });
}

/** A grant that is already gone is no error. */
export async function endGrant(realm: Realm, request: Request): Promise<Response> {
  const { id } = await readJson(request, z.object({ id: z.string().regex(/^[\w-]{1,64}$/) }));
  const own = (await findSignedIn(realm, request.headers))?.session;
  if (!own) return notSignedIn(realm);
  requireExpectedUser(request.headers, own.userId);
  const session = await sessions(realm).get(id);
  if (session && session.userId !== own.userId) throw new Problem(404, "not-found", "You have no such grant.");
  await endSession(realm, id, { cause: "sign-out" });
  return json({ success: true });
}
