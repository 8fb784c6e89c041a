// The endpoints that a realm has only in a stack with clients.
import { RATES } from "../http/rate-limit.ts";
import { oauthErrorResponse } from "../oauth-server/errors.ts";
import type { Endpoint, Handler } from "./endpoint.ts";

const clientEndpoints = () => import("../oauth-server/client-endpoints.ts");
const browserEndpoints = () => import("../oauth-server/browser-endpoints.ts");

/** The headers of endpoints at which no cookie counts, so that any origin may call them. */
export const OPEN_TO_ORIGINS = {
  "access-control-allow-origin": "*",
  "access-control-allow-headers": "authorization, *",
  "access-control-expose-headers": "*",
};

export const preflight = (): Response => new Response(null, { status: 204, headers: OPEN_TO_ORIGINS });

const withOAuthErrors =
  (handle: Handler): Handler =>
  (realm, request) =>
    handle(realm, request).catch((error: unknown) => oauthErrorResponse(error, request));

function forClients(name: "token" | "device" | "revoke" | "userinfo", perMinute: number): Endpoint {
  return { load: async () => withOAuthErrors((await clientEndpoints())[name]), perMinute, otherOrigins: "may-read" };
}

const authorize: Endpoint = {
  load: async () => withOAuthErrors((await browserEndpoints()).authorize),
  perMinute: RATES.signIn,
  otherOrigins: "may-post",
};

export const OAUTH_ENDPOINTS: Record<string, Endpoint> = {
  "GET oauth/authorize": authorize,
  "POST oauth/authorize": authorize,
  "POST oauth/consent": { load: async () => (await browserEndpoints()).consent, perMinute: RATES.signIn },
  "POST oauth/end-grant": { load: async () => (await import("./account.ts")).endOwnSession },
  "POST oauth/token": forClients("token", RATES.session),
  "POST oauth/device": forClients("device", RATES.deviceCode),
  "POST oauth/revoke": forClients("revoke", RATES.session),
  "GET oauth/userinfo": forClients("userinfo", RATES.session),
  "POST oauth/userinfo": forClients("userinfo", RATES.session),
  ...Object.fromEntries(
    ["oauth/token", "oauth/device", "oauth/revoke", "oauth/userinfo", ".well-known/openid-configuration"].map(
      (path) => [`OPTIONS ${path}`, { load: () => async () => preflight() }],
    ),
  ),
};
