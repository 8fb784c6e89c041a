// What any page may ask about its visitor, in order to show the right thing. `caller.ts` is what refuses.

import type { Decision } from "../authorizer/policy/decision.ts";
import { namesOf } from "../authorizer/policy/names.ts";
import type { Policy } from "../authorizer/policy/rules.ts";
import { isGatePath } from "../authorizer/stack/gate-paths.ts";
import { isRealm, perRealm, type Realm } from "../authorizer/stack/realms.ts";
import { messageOf } from "../authorizer/support/errors.ts";
import { type Caller, isCaller } from "../authorizer/tokens/caller.ts";
import { isSafeMethod } from "../authorizer/tokens/credentials.ts";
import { stackCaller } from "./caller.ts";
import { isExpectedUser } from "./http/expected-user.ts";
import { notesIn } from "./http/guard-notes.ts";
import {
  headersOf,
  judgeAt,
  judgeRequest,
  pageHeaders,
  type SentHeaders,
  type SentRequest,
  throwIfOutage,
} from "./sent-request.ts";
import { findGuardContext, guardContext } from "./support/guard-context.ts";
import { perInstance } from "./support/per-instance.ts";
import { Problem } from "./support/problem.ts";

const NO_GUARD =
  "realmgate: No guard stands before this code, as in a prerender, plain next dev or Storybook, so nobody is signed " +
  "in and can() is false. To sign in, run: realmgate local --dev";

/** Returns undefined where Next.js has no request: in the Pages Router, or outside Next.js. */
function headersIfRendering(): Promise<SentHeaders | undefined> {
  return pageHeaders().catch((error: unknown) => {
    // Its other errors make a page dynamic, or keep a user out of a cached function.
    if (!/outside a request scope/.test(messageOf(error))) throw error;
    return undefined;
  });
}

/** Returns the visitor's headers, or undefined where no guard stands. */
async function visitorHeaders(request: SentRequest | undefined): Promise<SentHeaders | undefined> {
  // This comes first, or a build would prerender the page for a stranger and serve that to everybody.
  const sent = request ? headersOf(request) : await headersIfRendering();
  if (findGuardContext()) {
    if (sent) return sent;
    const message =
      "Next.js has no request here. In the Pages Router, pass req as the last argument. getStaticProps has no visitor.";
    throw new Problem(500, "misconfigured", message);
  }
  if (sent && notesIn(sent)) {
    const message = "realmgate cannot reach this runtime in this version of Next.js. Use the Node.js runtime here.";
    throw new Problem(500, "misconfigured", message);
  }
  perInstance("warning of no guard", () => console.warn(NO_GUARD));
  return undefined;
}

function userIn(decision: Decision, sent: SentHeaders): Caller | undefined {
  throwIfOutage(decision);
  return decision.allow && decision.caller && isExpectedUser(sent, decision.caller.sub) ? decision.caller : undefined;
}

/** For each realm, a policy that admits any of its users. An open route has no rule to say who is there. */
const ANY_USER = perRealm((realm): Policy => ({ rules: [{ prefix: "/", allow: [{ realm }] }], otherwise: "deny" }));

async function firstUserOf(realms: Realm[], method: string, sent: SentHeaders): Promise<Caller | undefined> {
  for (const realm of realms) {
    const user = userIn(await judgeAt({ method, path: "/" }, sent, ANY_USER[realm]), sent);
    if (user) return user;
  }
}

/**
 * Whoever is signed in, in either realm, or undefined. On a protected route it is the caller whom the policy admitted.
 * It throws when an outage keeps it from knowing, which `isOutage` tells from other errors.
 * @param request Needed in the Pages Router only.
 */
export async function currentUser(request?: SentRequest): Promise<Caller | undefined>;
/** The same for one realm, whichever caller the route admitted. */
export async function currentUser(realm: Realm, request?: SentRequest): Promise<Caller | undefined>;
export async function currentUser(first?: Realm | SentRequest, second?: SentRequest): Promise<Caller | undefined> {
  const [realm, request] = typeof first === "string" ? [first, second] : [undefined, first];
  if (realm !== undefined && !isRealm(realm)) throw new TypeError('A realm is "public" or "internal".');
  const sent = await visitorHeaders(request);
  if (!sent) return undefined;
  const { realmOrder, stackCall } = guardContext();
  const notes = notesIn(sent);
  const method = notes?.method ?? request?.method ?? "GET";
  if (realm) return firstUserOf(realmOrder.includes(realm) ? [realm] : [], method, sent);
  if (stackCall?.() && (request || notes)) return stackCaller();

  const path = notes?.protectedPath;
  const decision = request ? await judgeRequest(request) : path && (await judgeAt({ method, path }, sent));
  return decision && decision.reason !== "open-route" ? userIn(decision, sent) : firstUserOf(realmOrder, method, sent);
}

/** Returns a link's path as a browser would send it. */
function pathOfLink(link: string): string {
  const url = link.trim().startsWith("/") ? URL.parse(link.trim(), "http://site.invalid") : null;
  if (url?.host === "site.invalid") return url.pathname;
  throw new Problem(500, "misconfigured", 'can() needs a path on this site, as in can("GET", "/reports").');
}

/** A page that another site links to asks about its own links and forms, which will come from this site. */
const asFromThisSite = (sent: SentHeaders): SentHeaders => ({
  get: (name) => (name === "origin" || name === "sec-fetch-site" ? null : sent.get(name)),
});

/**
 * Whether the policy would admit this visitor there. It throws in an outage, as `currentUser` does.
 * @param path As in the policy and in `<Link>`: without basePath.
 * @param request Needed in the Pages Router only.
 * @example {(await can("GET", "/reports")) && <Link href="/reports">Reports</Link>}
 */
export async function can(method: string, path: string, request?: SentRequest): Promise<boolean> {
  const route = pathOfLink(path);
  const sent = await visitorHeaders(request);
  if (!sent) return false;
  const { site } = guardContext();
  const isReading = isSafeMethod(notesIn(sent)?.method ?? request?.method ?? "GET");
  const asked = isReading ? asFromThisSite(sent) : sent;
  for (const name of namesOf(isGatePath(route) ? route : site.basePath + route, site)) {
    const decision = await judgeAt({ method: method.trim().toUpperCase(), path: name }, asked);
    throwIfOutage(decision);
    if (!decision.allow) return false;
  }
  return true;
}

/**
 * The user of the browser's cookie for one realm. It asks no rule, so guard nothing with it. Unlike
 * `currentUser(realm)`, it gives undefined in an outage.
 * @param request Needed in the Pages Router only.
 */
export async function signedInAs(realm: Realm, request?: SentRequest): Promise<Caller | undefined> {
  const sent = await visitorHeaders(request);
  if (!sent) return undefined;
  const { verifier, outsideRender } = guardContext();
  return (await outsideRender(() => verifier.checkCookies((name) => sent.get(name), [realm]))).find(isCaller);
}
