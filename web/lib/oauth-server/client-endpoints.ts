// What a client calls itself, with no browser's cookie in play.
import type { Realm } from "#authorizer/stack/realms.ts";
import { bearerToken } from "#authorizer/tokens/credentials.ts";
import { json } from "#runtime/http/route.ts";
import { userClaims } from "../sessions/claims.ts";
import { endSession } from "../sessions/endings.ts";
import { sessions } from "../sessions/records.ts";
import { liveSession } from "../sessions/signed-in.ts";
import { currentRolesOf } from "../sessions/tokens.ts";
import { redeem } from "./approvals.ts";
import { redeemAuthorizationCode } from "./authorization-code.ts";
import { type AuthenticatedClient, authenticate } from "./client-authentication.ts";
import { grantAskedIn, readAccessToken, type TokenAnswer } from "./client-tokens.ts";
import { actsForUsers, type Client } from "./clients.ts";
import { deviceCodes } from "./device-codes.ts";
import { approvedCode, approverGone, requestCode } from "./device-endpoints.ts";
import { OAuthError } from "./errors.ts";
import { Form } from "./form.ts";
import { issueMachineToken } from "./machines.ts";
import { DEVICE_GRANT_TYPE } from "./metadata.ts";
import { firstTokensFor, readRefreshToken, redeemRefreshToken } from "./refresh-tokens.ts";

/** Returns the client, if it may act for users. */
function forUsers({ client }: AuthenticatedClient): Client {
  if (!actsForUsers(client))
    throw new OAuthError("unauthorized_client", "This client is a machine, and acts for no user.");
  return client;
}

async function redeemDeviceCode(client: Client, form: Form): Promise<TokenAnswer> {
  const { realm, id } = client;
  const code = await approvedCode(realm, form.required("device_code"), id);
  const holder = { client: "declared", grant: code.grant } as const;
  const answer = await redeem(realm, deviceCodes(realm), code, holder, (signedIn) =>
    firstTokensFor(signedIn, { client, form }),
  );
  if (!answer) throw approverGone();
  return answer;
}

const GRANT_TYPES = new Map<string, (authenticated: AuthenticatedClient, form: Form) => Promise<TokenAnswer>>([
  ["authorization_code", (authenticated, form) => redeemAuthorizationCode(forUsers(authenticated), form)],
  ["refresh_token", (authenticated, form) => redeemRefreshToken(forUsers(authenticated), form)],
  [DEVICE_GRANT_TYPE, (authenticated, form) => redeemDeviceCode(forUsers(authenticated), form)],
  ["client_credentials", issueMachineToken],
]);

/** The token endpoint (RFC 6749 §3.2). */
export async function token(realm: Realm, request: Request): Promise<Response> {
  const form = await Form.of(request);
  const authenticated = await authenticate(realm, request, form);
  const issue = GRANT_TYPES.get(form.required("grant_type"));
  if (!issue) {
    throw new OAuthError("unsupported_grant_type", `grant_type must be one of ${[...GRANT_TYPES.keys()].join(", ")}.`);
  }
  return json(await issue(authenticated, form));
}

/** The device authorization endpoint (RFC 8628 §3.1). */
export async function device(realm: Realm, request: Request): Promise<Response> {
  const form = await Form.of(request);
  const client = forUsers(await authenticate(realm, request, form));
  return requestCode(realm, request, grantAskedIn(form, client, false));
}

/** The revocation endpoint (RFC 7009 §2). Either token ends the whole grant. One that is not this client's ends nothing. */
export async function revoke(realm: Realm, request: Request): Promise<Response> {
  const form = await Form.of(request);
  const { client } = await authenticate(realm, request, form);
  const presented = form.required("token");
  const named = (await readRefreshToken(realm, presented)) ?? (await readAccessToken(realm, presented));
  if (!named) return json({});
  const session = await sessions(realm).get(named.sid);
  if (session?.grant?.clientId === client.id) await endSession(realm, session.id, { cause: "client" });
  return json({});
}

const invalidToken = (): OAuthError =>
  new OAuthError("invalid_token", "Send a user's access token, of a grant that has not ended.", 401);

/** The userinfo endpoint (OpenID Connect Core §5.3). */
export async function userinfo(realm: Realm, request: Request): Promise<Response> {
  const named = await readAccessToken(realm, bearerToken((name) => request.headers.get(name)) ?? "");
  if (!named) throw invalidToken();
  const signedIn = await liveSession(realm, named.sid);
  if (!signedIn) throw invalidToken();
  const current = await currentRolesOf(realm, signedIn);
  if (!current) throw invalidToken();
  const { name, email, roles } = userClaims(realm, { ...signedIn.user, roles: current.roles });
  return json({ sub: signedIn.user.id, name, email, picture: signedIn.user.picture, roles });
}
