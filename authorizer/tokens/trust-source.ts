import type { AuthOutput, Realm } from "../stack/realms.ts";
import type { GetJson } from "../support/json.ts";
import { revocationsUrl } from "./revocation-list.ts";

/** Where each realm's key set and revocation list come from. */
export interface TrustSource {
  jwks(realm: Realm): Promise<unknown>;
  revocations(realm: Realm): Promise<unknown>;
}

export function publishedBy(auth: AuthOutput, getJson: GetJson): TrustSource {
  return {
    jwks: (realm) => getJson(auth.realms[realm].jwksUri),
    revocations: (realm) => getJson(revocationsUrl(auth.realms[realm].issuer)),
  };
}
