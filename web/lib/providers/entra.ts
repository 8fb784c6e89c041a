import { decodeJwt } from "jose";
import { variable } from "#runtime/support/environment.ts";
import { Problem } from "#runtime/support/problem.ts";
import { secret } from "../config/secrets.ts";
import type { OpenIdSettings } from "./openid.ts";

const scope = "openid profile email offline_access";

function tenantOf(idToken: string): unknown {
  try {
    return decodeJwt(idToken).tid;
  } catch {
    return undefined;
  }
}

export function entraSettings(): OpenIdSettings {
  const tid = variable("MICROSOFT_TENANT_ID");
  const tenantUrl = `${variable("MICROSOFT_AUTHORITY")}/${tid}`;
  return {
    clientId: variable("MICROSOFT_CLIENT_ID"),
    clientSecret: () => secret("MICROSOFT_CLIENT_SECRET"),
    // Its addresses follow from the tenant, and its userinfo holds no roles.
    metadata: async () => ({
      issuer: `${tenantUrl}/v2.0`,
      jwks_uri: `${tenantUrl}/discovery/v2.0/keys`,
      authorization_endpoint: `${tenantUrl}/oauth2/v2.0/authorize`,
      token_endpoint: `${tenantUrl}/oauth2/v2.0/token`,
      end_session_endpoint: `${tenantUrl}/oauth2/v2.0/logout`,
      token_endpoint_auth_methods_supported: ["client_secret_post"],
    }),
    // It takes one prompt only.
    parameters: (_metadata, { maxAge }) => ({ scope, prompt: maxAge === 0 ? "login" : "select_account" }),
    logoutParameters: {},
    refreshParameters: { scope },
    rolesClaim: "roles",
    require: { tid },
    refuseEarly(idToken) {
      if ((tenantOf(idToken) ?? tid) === tid) return;
      throw new Problem(403, "other-tenant", "This account belongs to another organisation.");
    },
    // Its `sub` differs for each app.
    accountIdOf: ({ oid }) => (typeof oid === "string" && oid ? `${tid}/${oid}` : undefined),
  };
}
