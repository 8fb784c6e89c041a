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

const fitToken = (claims: object): boolean =>
  Buffer.from(JSON.stringify(claims)).toString("base64url").length + REST_OF_TOKEN <= MAX_TOKEN_LENGTH;

export const fitsCookie = (realm: Realm, user: Labelled): boolean => fitToken(userClaims(realm, user));

/** Returns a token's claims of its user. The picture gets only the room that the roles leave. */
export function tokenClaims(realm: Realm, user: Labelled & { picture?: string }) {
  const claims = userClaims(realm, user);
  const withPicture = { ...claims, picture: user.picture };
  return fitToken(withPicture) ? withPicture : claims;
}

export const tooManyRoles = (): Problem =>
  new Problem(403, "too-many-roles", "This account has more roles than a cookie can hold.");
