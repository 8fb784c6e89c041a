// A user asks for a role, with a script or with the refusal page's form.
import { z } from "zod";
import { MAX_REASON_LENGTH, type OwnRequest } from "#authorizer/stack/access-requests.ts";
import { REFUSED_PATH } from "#authorizer/stack/gate-paths.ts";
import type { Realm } from "#authorizer/stack/realms.ts";
import { withQuery } from "#authorizer/support/links.ts";
import { checked, readJson } from "#runtime/http/body.ts";
import { requireExpectedUser, requireShownUser } from "#runtime/http/expected-user.ts";
import { json } from "#runtime/http/route.ts";
import { onThisSite } from "#runtime/http/same-site.ts";
import { textUpTo } from "#runtime/http/text.ts";
import { baseUrl } from "../config/settings.ts";
import { askForRole, ownRequestsOf } from "../roles/requests.ts";
import { authenticateSession } from "../sessions/signed-in.ts";
import { formIn, notSignedIn, redirect } from "../sign-in/way-back.ts";
import { oneLine } from "../users/labels.ts";

const optionalText = z.string().optional();

const Asked = z.object({
  role: z.string("must be a role's name").trim(),
  reason: z.string("must be text").transform(oneLine).pipe(textUpTo(MAX_REASON_LENGTH)).default(""),
  next: optionalText.transform((typed) => typed && onThisSite(typed, baseUrl())?.slice(baseUrl().length)),
});

/** The form also says whom it showed, and which request was refused. */
const AskedByForm = Asked.extend({ sub: optionalText, method: optionalText, path: optionalText });

export async function createRequest(realm: Realm, request: Request): Promise<Response> {
  const form = await formIn(request);
  const fields = Object.keys(AskedByForm.shape).map((name) => [name, form?.get(name) ?? undefined]);
  const asked = form ? checked(AskedByForm, Object.fromEntries(fields)) : await readJson(request, AskedByForm);
  const { role, reason, next, sub, method, path } = asked;
  const user = (await authenticateSession(realm, request.headers))?.user;
  if (!user) return notSignedIn(realm);
  requireExpectedUser(request.headers, user.id);
  requireShownUser(sub, user.id);
  const own = await askForRole(realm, user, { role, reason, next });
  // That page asks the policy again, and then shows what has become of the request, or leads on to `next`.
  return form ? redirect(baseUrl() + withQuery(REFUSED_PATH, { method, path, next }), 303) : json(own);
}

/** Returns the requests of the session's user, or undefined if there is no session. */
export async function requestsOfSession(realm: Realm, headers: Headers): Promise<OwnRequest[] | undefined> {
  const user = (await authenticateSession(realm, headers))?.user;
  return user && ownRequestsOf(realm, user);
}

export async function listRequests(realm: Realm, request: Request): Promise<Response> {
  const items = await requestsOfSession(realm, request.headers);
  return items ? json({ items }) : notSignedIn(realm);
}
