// A grant, which is what a user lets a client do, is a session of its own, so whatever ends their sessions ends it too.
import { randomUUID } from "node:crypto";
import { createLocalJWKSet, jwtVerify } from "jose";
import type { Realm } from "#authorizer/stack/realms.ts";
import { toSeconds } from "#authorizer/support/time.ts";
import { TOKEN_ALGORITHM } from "#authorizer/tokens/keys.ts";
import { publicKeys, signingKey } from "../keys/signing-keys.ts";
import { issuerOf } from "../sessions/claims.ts";
import type { ClientGrant } from "../sessions/records.ts";
import { sessionIdIn } from "../sessions/sid.ts";
import type { SignedIn } from "../sessions/signed-in.ts";
import { claimsFor, sign } from "../sessions/tokens.ts";
import { audienceFor, type Client } from "./clients.ts";
import type { Form } from "./form.ts";
import { SCOPES } from "./metadata.ts";

export const ACCESS_TOKEN_TYPE = "at+jwt";

export interface TokenAnswer {
  access_token: string;
  token_type: "Bearer";
  expires_in: number;
  scope?: string;
  refresh_token?: string;
  id_token?: string;
}

/** Returns the grant that a request asks for. Roles say what a token may do, so an unknown scope is left out and is no error. */
export function grantAskedIn(form: Form, client: Client, mayChangeAudience: boolean): ClientGrant {
  const audience = audienceFor(client.audiences, form.resources);
  return {
    clientId: client.id,
    clientName: client.name,
    clientDeclaration: client.declaration,
    audiences: [...new Set([audience, ...(mayChangeAudience ? client.audiences : [])])],
    scopes: SCOPES.filter((scope) => form.words("scope").includes(scope)),
  };
}

/** Returns the session that a client's access token names, whichever service the token is for. */
export async function readAccessToken(realm: Realm, token: string): Promise<{ sid: string } | undefined> {
  const keys = createLocalJWKSet(await publicKeys(realm));
  const options = { algorithms: [TOKEN_ALGORITHM], issuer: issuerOf(realm), typ: ACCESS_TOKEN_TYPE };
  const sid = (await jwtVerify(token, keys, options).catch(() => undefined))?.payload.sid;
  return typeof sid === "string" ? { sid: sessionIdIn(sid) } : undefined;
}

export interface TokenRequest {
  client: Client;
  form: Form;
  nonce?: string;
}

/** Returns an access token for a client's session, and an ID token if it asked for one; or undefined if the session has ended. */
export async function accessTokensFor(
  signedIn: SignedIn,
  { client, form, nonce }: TokenRequest,
): Promise<TokenAnswer | undefined> {
  const { realm, id: client_id } = client;
  const { signedInAt, authenticatedAt = signedInAt, grant } = signedIn.session;
  if (grant?.clientDeclaration !== client.declaration) return undefined;
  const { audiences = [], scopes = [] } = grant ?? {};
  const stillListed = audiences.filter((audience) => client.audiences.includes(audience));
  const audience = audienceFor(stillListed, form.resources);
  const key = await signingKey(realm);
  const claims = await claimsFor(realm, signedIn, audience);
  if (!claims) return undefined;
  const scope = scopes.join(" ");
  // The ID token has no `sid` and no `client_id`, so no verifier takes it for an access token.
  const idClaims = {
    ...claims,
    sid: undefined,
    aud: client_id,
    iat: toSeconds(Date.now()),
    auth_time: toSeconds(authenticatedAt),
    nonce,
  };
  return {
    access_token: await sign(key, { ...claims, client_id, scope, jti: randomUUID() }, ACCESS_TOKEN_TYPE),
    token_type: "Bearer",
    expires_in: claims.exp - toSeconds(Date.now()),
    scope,
    id_token: scopes.includes("openid") ? await sign(key, idClaims) : undefined,
  };
}
