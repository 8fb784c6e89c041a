import { authPath, type Realm } from "#authorizer/stack/realms.ts";
import { MAX_TOKEN_LENGTH } from "#authorizer/tokens/checker.ts";
import { Problem } from "#runtime/support/problem.ts";
import { baseUrl } from "../config/settings.ts";

export const issuerOf = (realm: Realm): string => baseUrl() + authPath(realm);

export interface Labelled {
  name: string;
  address?: string;
  roles: string[];
}

export function userClaims(realm: Realm, { name, address, roles }: Labelled) {
  // A public token has the claim only when there is a role in it.
  return {
    iss: issuerOf(realm),
    name,
    email: address,
    roles: realm === "internal" || roles.length > 0 ? roles : undefined,
  };
}

/** The header, the signature, the ids and times, and the longest audience, once encoded. */
const REST_OF_TOKEN = 1000;

export function fitsCookie(realm: Realm, user: Labelled): boolean {
  const claimsLength = Buffer.from(JSON.stringify(userClaims(realm, user))).toString("base64url").length;
  return claimsLength + REST_OF_TOKEN <= MAX_TOKEN_LENGTH;
}

export const tooManyRoles = (): Problem =>
  new Problem(403, "too-many-roles", "This account has more roles than a cookie can hold.");
