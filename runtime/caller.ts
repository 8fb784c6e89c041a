import type { Denial } from "../authorizer/policy/decision.ts";
import { addressAfter, REFUSALS } from "../authorizer/policy/refusals.ts";
import type { Realm } from "../authorizer/stack/realms.ts";
import { type Caller, isCaller } from "../authorizer/tokens/caller.ts";
import { requireExpectedUser } from "./http/expected-user.ts";
import { onThisSite } from "./http/same-site.ts";
import { guardContext, JUDGED_PATH_HEADER } from "./support/guard-context.ts";
import { Problem, problemFor } from "./support/problem.ts";

type SentHeaders = Pick<Headers, "get">;

/** A Pages Router request, in an API route or in `getServerSideProps`. */
export interface NodeRequest {
  method?: string;
  url?: string;
  headers: Record<string, string | string[] | undefined>;
}

interface Place {
  method: string;
  path: string;
}

// Loaded on first use: it brings in the page renderer, which a route handler does not need.
const pageHeaders = async (): Promise<SentHeaders> => (await import("next/headers.js")).headers();

function headersOf({ headers }: Request | NodeRequest): SentHeaders {
  if (typeof headers.get === "function") return headers as SentHeaders;
  return { get: (name) => [(headers as NodeRequest["headers"])[name] ?? []].flat().join(", ") || null };
}

/** Next.js takes basePath off a request's path, in some routers only. */
function placeOf({ method = "GET", url = "/" }: Request | NodeRequest): Place {
  const { basePath } = guardContext().site;
  const { pathname } = new URL(url, "http://site.invalid");
  const route = `${pathname}/`.startsWith(`${basePath}/`) ? pathname.slice(basePath.length) : pathname;
  return { method, path: route.replace(/^\/_next\/data\/[^/]+(.*)\.json$/, "$1").replace(/^(\/index)?$/, "/") };
}

async function judge(
  { method, path }: Place,
  sent: SentHeaders,
  rewrittenTo?: string | null,
): Promise<Caller | Denial> {
  const { verifier, outsideRender } = guardContext();
  const at = (address: string) =>
    outsideRender(() => verifier.judge({ method, path: address, header: (name) => sent.get(name) }));
  let decision = await at(path);
  if (decision.reason === "open-route" && rewrittenTo) decision = await at(rewrittenTo);
  if (!decision.allow) return decision;
  if (!decision.caller) {
    const message = "This route asks for its caller, but the policy lets anyone in. Add a rule for it.";
    throw new Problem(500, "misconfigured", message);
  }
  requireExpectedUser(sent, decision.caller.sub);
  return decision.caller;
}

/** `requireCaller` for the gate's own routes, which lie outside basePath and answer a refusal as JSON. */
export async function callerAt(place: Place): Promise<Caller> {
  const outcome = await judge(place, await pageHeaders());
  if ("allow" in outcome) throw problemFor(outcome);
  return outcome;
}

/** Ends a page or a server action as the guard would have: at the sign-in, or on the page that names the roles. */
async function leadAway(denial: Denial, place: Place, sent: SentHeaders): Promise<never> {
  const { baseUrl } = guardContext();
  const referer = sent.get("referer");
  const page = sent.get("next-action") && typeof referer === "string" && onThisSite(referer, baseUrl);
  const next = page ? page.slice(baseUrl.length) : place.path;
  return (await import("next/navigation.js")).redirect(baseUrl + addressAfter(denial, { ...place, next }));
}

/**
 * The caller, checked against the policy. It never returns when the policy refuses, or asks for no token there.
 *
 * A route handler passes its request, and a refusal is thrown as a `Problem`. A page or a server action names the
 * method and route that it stands for, because an action can be posted to any page's address; a refusal redirects.
 *
 * @example const caller = await requireCaller(request);
 * @example const caller = await requireCaller({ method: "POST", path: "/reports" });
 */
export async function requireCaller(target: Request | NodeRequest | { method: string; path: string }): Promise<Caller> {
  const isRequest = "headers" in target;
  const sent = isRequest ? headersOf(target) : await pageHeaders();
  const { method, path } = isRequest ? placeOf(target) : target;
  const place = { method: method.toUpperCase(), path: guardContext().site.basePath + path };
  const outcome = await judge(place, sent, isRequest ? sent.get(JUDGED_PATH_HEADER) : undefined);
  if (!("allow" in outcome)) return outcome;
  if (isRequest || REFUSALS[outcome.reason].status === 503) throw problemFor(outcome);
  return leadAway(outcome, place, sent);
}

/**
 * Who the browser is signed in as, for a page that anyone may open. It asks no rule, so guard nothing with it.
 * @param request Needed in the Pages Router only.
 */
export async function signedInAs(realm: Realm, request?: Request | NodeRequest): Promise<Caller | undefined> {
  const sent = request ? headersOf(request) : await pageHeaders();
  const { verifier, outsideRender } = guardContext();
  return (await outsideRender(() => verifier.checkCookies((name) => sent.get(name), [realm]))).find(isCaller);
}
