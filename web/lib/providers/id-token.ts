// What an OpenID provider says of a user, in an ID token and at its userinfo endpoint.
import type { JWTPayload } from "jose";
import * as oauth from "oauth4webapi";
import { messageOf } from "#authorizer/support/errors.ts";
import type { ConfiguredProvider } from "./configured.ts";
import { badIdToken, providerDown } from "./errors.ts";
import {
  ISSUER_ALGORITHMS,
  ISSUER_CLOCK_TOLERANCE_SECONDS,
  isBadToken,
  type Metadata,
  verifyIssued,
} from "./issuers.ts";
import { callOptions, type Tokens } from "./token-endpoint.ts";

/** Our registration at a provider. */
export interface Registration {
  provider: ConfiguredProvider;
  metadata: Metadata;
  clientId: string;
}

const serverOf = (metadata: Metadata): oauth.AuthorizationServer => ({
  ...metadata,
  id_token_signing_alg_values_supported: ISSUER_ALGORITHMS,
  userinfo_signing_alg_values_supported: ISSUER_ALGORITHMS,
});

const clientOf = (client_id: string): oauth.Client => ({
  client_id,
  [oauth.clockTolerance]: ISSUER_CLOCK_TOLERANCE_SECONDS,
});

/**
 * Returns an ID token's claims, once it has passed OpenID Connect Core §3.1.3.7.
 * @param nonce The sign-in's. A refreshed ID token need not repeat it (§12.2).
 */
export async function verifyIdToken(
  { provider, metadata, clientId }: Registration,
  { accessToken, idToken }: Required<Pick<Tokens, "accessToken" | "idToken">>,
  nonce?: string,
): Promise<JWTPayload> {
  const claims = await verifyIssued(idToken, metadata).catch((error: unknown) => {
    throw isBadToken(error) ? badIdToken(provider, error.message) : providerDown(provider, error);
  });
  // oauth4webapi checks the audience, the required claims and the nonce. It gets only the fields that we use, since it
  // would refuse a whole answer for a flaw in another, such as a list in `scope`.
  const response = Response.json({ token_type: "Bearer", access_token: accessToken, id_token: idToken });
  const [server, client] = [serverOf(metadata), clientOf(clientId)];
  try {
    if (nonce === undefined) await oauth.processRefreshTokenResponse(server, client, response);
    else await oauth.processAuthorizationCodeResponse(server, client, response, { expectedNonce: nonce });
  } catch (error) {
    throw badIdToken(provider, messageOf(error));
  }
  // The library looks at `azp` only when there are several audiences.
  if ((claims.azp ?? clientId) !== clientId) throw badIdToken(provider, "it was issued to another client");
  return claims;
}

const namesAnotherUser = (error: unknown): boolean =>
  error instanceof oauth.OperationProcessingError && error.code === oauth.JSON_ATTRIBUTE_COMPARISON;

/**
 * Returns the claims at the provider's userinfo endpoint (OpenID Connect Core §5.3), or undefined if it has none.
 * @param sub The ID token's, which the answer must repeat. A refresh may have brought no ID token.
 */
export async function readUserinfo(
  { provider, metadata, clientId }: Registration,
  accessToken: string,
  sub: string | undefined,
): Promise<JWTPayload | undefined> {
  if (!metadata.userinfo_endpoint) return undefined;
  const [server, client] = [serverOf(metadata), clientOf(clientId)];
  try {
    const response = await oauth.userInfoRequest(server, client, accessToken, callOptions());
    if (!response.ok) throw new Error(`${metadata.userinfo_endpoint} answered ${response.status}`);
    const body = (await response.text()).trim();
    const isSigned = /^application\/jwt\b/i.test(response.headers.get("content-type") ?? "");
    // §5.3.2: a signed answer names its issuer and its audience, and need not expire.
    if (isSigned) await verifyIssued(body, metadata, { audience: clientId, requiredClaims: ["sub"] });
    // oauth4webapi compares `sub`. It gets only the body, since it would refuse a 203 or a stray `WWW-Authenticate`.
    const answer = new Response(body, {
      headers: { "content-type": isSigned ? "application/jwt" : "application/json" },
    });
    return await oauth.processUserInfoResponse(server, client, sub ?? oauth.skipSubjectCheck, answer);
  } catch (error) {
    if (namesAnotherUser(error)) throw badIdToken(provider, "userinfo names another user");
    throw isBadToken(error) ? badIdToken(provider, `its userinfo: ${error.message}`) : providerDown(provider, error);
  }
}
