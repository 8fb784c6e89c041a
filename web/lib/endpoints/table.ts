import { errorResponse } from "#authorizer/policy/refusals.ts";
import { ACCESS_REQUESTS_PATH } from "#authorizer/stack/access-requests.ts";
import { isRealm, type Realm } from "#authorizer/stack/realms.ts";
import { isFromOtherOrigin } from "#authorizer/tokens/credentials.ts";
import { isRealmInUse } from "#runtime/support/admission.ts";
import { clientListing } from "../config/client-listing.ts";
import { baseUrl } from "../config/settings.ts";
import { RATES, refuseOverLimit } from "../http/rate-limit.ts";
import { type ConfiguredProvider, providersOf } from "../providers/configured.ts";
import type { Endpoint } from "./endpoint.ts";
import { OAUTH_ENDPOINTS, OPEN_TO_ORIGINS } from "./oauth-table.ts";
import { discovery, jwks, revoked } from "./published.ts";

const signIn = () => import("../sign-in/start.ts");
const device = () => import("../oauth-server/device-endpoints.ts");
const signOut = () => import("../sign-in/sign-out.ts");
const account = () => import("./account.ts");
const accessRequests = () => import("./access-requests.ts");
const session = () => import("./session.ts");

function endpointsFor(provider: ConfiguredProvider): Record<string, Endpoint> {
  return {
    // The callback counts its own requests, since even that refusal must end on a page.
    [`GET callback/${provider.id}`]: {
      load: () => async (realm, request) =>
        (await import("../sign-in/callback.ts")).finishSignIn(realm, provider, request),
    },
    [`GET sign-out/${provider.id}`]: {
      load: () => async (realm, request) => (await signOut()).leadToProviderSignOut(realm, provider, request),
    },
  };
}

/** All that a realm answers. The rest of Better Auth cannot be reached. */
function endpointsOf(realm: Realm): Record<string, Endpoint> {
  return {
    "GET jwks": { load: () => jwks },
    "GET revoked": { load: () => revoked },
    "GET .well-known/openid-configuration": { load: () => discovery },
    "POST sign-in/social": { load: async () => (await signIn()).startSignIn, perMinute: RATES.signIn },
    "GET sign-in": { load: async () => (await signIn()).followSignInLink },
    ...Object.assign({}, ...providersOf(realm).map(endpointsFor)),
    // `token` counts its own requests, by session, since every function's refreshes come from a few addresses.
    "GET token": { load: async () => (await session()).token },
    "GET get-session": { load: async () => (await session()).getSession, perMinute: RATES.session },
    // No limit: a neighbour's flood must not keep anybody signed in.
    "POST sign-out": { load: async () => (await signOut()).signOut },
    "POST sign-out-everywhere": { load: async () => (await signOut()).signOutEverywhere },
    "POST end-session": { load: async () => (await account()).endOwnSession },
    "POST delete-user": { load: async () => (await account()).deleteOwnAccount },
    // No limit by address: the app's guard asks, from Lambda's few.
    [`GET ${ACCESS_REQUESTS_PATH}`]: { load: async () => (await accessRequests()).listRequests },
    [`POST ${ACCESS_REQUESTS_PATH}`]: {
      load: async () => (await accessRequests()).createRequest,
      perMinute: RATES.signIn,
    },
    ...(clientListing() && OAUTH_ENDPOINTS),
    "POST device/code": { load: async () => (await device()).requestCode, perMinute: RATES.deviceCode },
    "POST device/decide": { load: async () => (await device()).decideOnCode, perMinute: RATES.deviceCode },
    "POST device/token": { load: async () => (await device()).redeemCode, perMinute: RATES.session },
  };
}

/** Verifiers and browsers that knew a realm must still learn that its sessions are over, and not take that for an outage. */
const KEPT_IN_UNUSED_REALM = [
  "jwks",
  "revoked",
  ".well-known/openid-configuration",
  "token",
  "get-session",
  "sign-out",
];

async function answerWithinLimit(endpoint: Endpoint, request: Request, realm: Realm, path: string): Promise<Response> {
  if (endpoint.perMinute) {
    const refusal = await refuseOverLimit(request, `${realm}/${path}`, endpoint.perMinute);
    if (refusal) return refusal;
  }
  const handle = await endpoint.load();
  return handle(realm, request);
}

/** @param path Below the realm's issuer. */
export async function answerAuthRequest(request: Request, realm: string, path: string): Promise<Response> {
  const method = request.method === "HEAD" ? "GET" : request.method;
  const endpoint = isRealm(realm) ? endpointsOf(realm)[`${method} ${path}`] : undefined;
  if (!isRealm(realm) || !endpoint) return errorResponse(404, "not-found", "There is no such endpoint.");
  if (!isRealmInUse(realm) && !KEPT_IN_UNUSED_REALM.includes(path)) {
    return errorResponse(404, "unused-realm", `This site has no ${realm} sign-in.`);
  }
  const needsOwnOrigin = method === "POST" && !endpoint.otherOrigins;
  if (needsOwnOrigin && isFromOtherOrigin((name) => request.headers.get(name), baseUrl())) {
    return errorResponse(403, "cross-origin-write", `Sign in and out at the site's own address, ${baseUrl()}.`);
  }
  const answer = await answerWithinLimit(endpoint, request, realm, path);
  const added = endpoint.otherOrigins === "may-read" ? Object.entries(OPEN_TO_ORIGINS) : [];
  for (const [name, value] of added) answer.headers.set(name, value);
  return answer;
}
