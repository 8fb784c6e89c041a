// The endpoints that a realm has only in a stack with clients.
import { json } from "#runtime/http/route.ts";
import { report } from "#runtime/support/problem.ts";
import { RATES } from "../http/rate-limit.ts";
import type { Endpoint } from "./endpoint.ts";

const ofClients = () => import("../oauth-server/client-endpoints.ts");
const ofBrowsers = () => import("../oauth-server/browser-endpoints.ts");

/** No cookie counts at these, so any origin may call them. */
export const OPEN_TO_ORIGINS = {
  "access-control-allow-origin": "*",
  "access-control-allow-headers": "authorization, *",
  "access-control-expose-headers": "*",
};

export const preflight = (): Response => new Response(null, { status: 204, headers: OPEN_TO_ORIGINS });

/** With OAuth's fields beside our own. */
function oauthError(error: unknown, { headers }: Request): Response {
  const { status, reason, message } = report(error);
  const usual = status >= 500 || status === 429 ? "temporarily_unavailable" : "invalid_request";
  const code = reason.includes("_") ? reason : usual;
  const response = json({ error: code, error_description: message, reason, message }, status);
  if (code === "invalid_token") response.headers.set("www-authenticate", 'Bearer error="invalid_token"');
  // RFC 6749 §5.2
  if (code === "invalid_client" && status === 401 && /^\s*basic\b/i.test(headers.get("authorization") ?? ""))
    response.headers.set("www-authenticate", 'Basic realm="realmgate"');
  return response;
}

function forClients(name: "token" | "device" | "revoke" | "userinfo", perMinute: number): Endpoint {
  return {
    load: async () => {
      const handle = (await ofClients())[name];
      return (realm, request) => handle(realm, request).catch((error: unknown) => oauthError(error, request));
    },
    perMinute,
    otherOrigins: "may-read",
  };
}

const authorize: Endpoint = {
  load: async () => {
    const handle = (await ofBrowsers()).authorize;
    return (realm, request) => handle(realm, request).catch((error: unknown) => oauthError(error, request));
  },
  perMinute: RATES.signIn,
  otherOrigins: "may-post",
};

export const OAUTH_ENDPOINTS: Record<string, Endpoint> = {
  "GET oauth/authorize": authorize,
  "POST oauth/authorize": authorize,
  "POST oauth/consent": { load: async () => (await ofBrowsers()).consent, perMinute: RATES.signIn },
  "POST oauth/end-grant": { load: async () => (await ofBrowsers()).endGrant },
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
