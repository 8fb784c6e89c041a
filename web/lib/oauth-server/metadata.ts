// How stock clients find their way: OpenID Connect discovery, RFC 8414 and RFC 9728.

import { realmsOf } from "#authorizer/policy/rules.ts";
import { RESOURCE_METADATA_PATH, SERVER_METADATA_PATH } from "#authorizer/stack/declared.ts";
import { authPath, REALMS, type Realm } from "#authorizer/stack/realms.ts";
import { admission } from "#runtime/support/admission.ts";
import { guardContext } from "#runtime/support/guard-context.ts";
import { clientListing } from "../config/client-listing.ts";
import { baseUrl } from "../config/settings.ts";
import { issuerOf } from "../sessions/claims.ts";

export const DEVICE_GRANT_TYPE = "urn:ietf:params:oauth:grant-type:device_code";
export const SCOPES = ["openid", "profile", "email", "offline_access"];

/** What a realm adds to its discovery document in a stack with clients. */
export function serverMetadata(realm: Realm): object {
  const at = (name: string): string => `${issuerOf(realm)}/oauth/${name}`;
  const methods = ["client_secret_basic", "client_secret_post", "none"];
  return {
    authorization_endpoint: at("authorize"),
    token_endpoint: at("token"),
    device_authorization_endpoint: at("device"),
    userinfo_endpoint: at("userinfo"),
    revocation_endpoint: at("revoke"),
    response_types_supported: ["code"],
    response_modes_supported: ["query"],
    grant_types_supported: ["authorization_code", "refresh_token", "client_credentials", DEVICE_GRANT_TYPE],
    code_challenge_methods_supported: ["S256"],
    scopes_supported: SCOPES,
    token_endpoint_auth_methods_supported: methods,
    revocation_endpoint_auth_methods_supported: methods,
    authorization_response_iss_parameter_supported: true,
    request_uri_parameter_supported: false,
  };
}

/** The realm whose RFC 8414 document this path is. */
export const realmDescribedAt = (path: string): Realm | undefined =>
  REALMS.find((realm) => path === SERVER_METADATA_PATH + authPath(realm));

/** Returns the RFC 9728 document of the site, or of the route whose path follows. An agent takes the first server, so one with agents comes first. */
export async function resourceMetadata(path: string): Promise<object> {
  const route = path.slice(RESOURCE_METADATA_PATH.length).replace(/^\/$/, "");
  const { rule } = route
    ? await guardContext().verifier.judge({ method: "GET", path: route, header: () => undefined })
    : {};
  const admitted = Array.isArray(rule?.allow) ? realmsOf(rule.allow) : admission().realms.toReversed();
  const { ids, agentRealms = [] } = clientListing() ?? {};
  const withClients = admitted.filter((realm) => ids?.[realm].length);
  const realms = new Set([...withClients.filter((realm) => agentRealms.includes(realm)), ...withClients]);
  return {
    resource: baseUrl() + route,
    authorization_servers: [...realms].map(issuerOf),
    bearer_methods_supported: ["header"],
  };
}
