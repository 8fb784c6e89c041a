// Where a browser goes after a sign-in or a sign-out, or when it has no session.

import { errorResponse } from "#authorizer/policy/refusals.ts";
import { type Realm, signInPath } from "#authorizer/stack/realms.ts";
import { withQuery } from "#authorizer/support/links.ts";
import { onThisSite } from "#runtime/http/same-site.ts";
import { homePath } from "#runtime/support/guard-context.ts";
import { baseUrl } from "../config/settings.ts";
import { failureOf } from "../providers/failures.ts";

export function redirect(location: string, status = 302): Response {
  return new Response(null, { status, headers: { location, "cache-control": "no-store" } });
}

export function notSignedIn(realm: Realm): Response {
  return errorResponse(
    401,
    "no-session",
    `You are not signed in, or your session has ended. Sign in at ${signInPath(realm)}.`,
  );
}

/** Redirects to the realm's page, which says why a sign-in failed. */
export function backToPage(realm: Realm, code: string, next?: string | null): Response {
  return redirect(withQuery(baseUrl() + signInPath(realm), { error: failureOf(code), next: next ?? undefined }));
}

/** Returns the address that was asked for if it is on this site; else the page that asked, or the app's home. */
export function returnAddress(request: Request, asked: unknown): string {
  const candidates = [asked, request.headers.get("referer")].filter((text) => typeof text === "string" && text.trim());
  return candidates.map((text) => onThisSite(String(text), baseUrl())).find(Boolean) ?? baseUrl() + homePath();
}

/** The fields of a submitted form, or else of its address. A script that sends a bearer token wants JSON. */
export async function formIn(request: Request): Promise<Pick<FormData, "get"> | undefined> {
  const isForm = /^(application\/x-www-form-urlencoded|multipart\/form-data)/i.test(
    request.headers.get("content-type") ?? "",
  );
  if (!isForm || request.headers.has("authorization")) return undefined;
  const fields = await request.formData().catch(() => new FormData());
  const query = new URL(request.url).searchParams;
  return { get: (name) => fields.get(name) ?? query.get(name) };
}
