// What a client calls itself, with no browser's cookie in play.

import type { Realm } from "#authorizer/stack/realms.ts";
import { bearerToken } from "#authorizer/tokens/credentials.ts";
import { json } from "#runtime/http/route.ts";
import { Problem } from "#runtime/support/problem.ts";
import { userClaims } from "../sessions/claims.ts";
import { endSession } from "../sessions/endings.ts";
import { sessions } from "../sessions/records.ts";
import { liveSession } from "../sessions/signed-in.ts";
import { withCurrentRoles } from "../sessions/tokens.ts";
import { redeem } from "./approvals.ts";
import { redeemAuthorizationCode } from "./authorization-code.ts";
import { type Authenticated, authenticate } from "./client-authentication.ts";
import { grantAskedIn, readAccessToken, readRefreshToken, type TokenAnswer, tokensFor } from "./client-tokens.ts";
import { actsForUsers, type Client } from "./clients.ts";
import { deviceCodes } from "./device-codes.ts";
import { approvedCode, approverGone, requestCode } from "./device-endpoints.ts";
import { Form } from "./form.ts";
import { grantToMachine } from "./machines.ts";
import { DEVICE_GRANT_TYPE } from "./metadata.ts";
import { refresh } from "./refresh-grant.ts";

function forUsers({ client }: Authenticated): Client {
  if (actsForUsers(client)) return client;
  throw new Problem(400, "unauthorized_client", "This client is a machine, and acts for no person.");
}

async function redeemDeviceCode(client: Client, form: Form): Promise<TokenAnswer> {
  const { realm, id } = client;
  const code = await approvedCode(realm, form.required("device_code"), id);
  const kind = { client: "declared", grant: code.grant } as const;
  const answer = await redeem(realm, deviceCodes(realm), code, kind, (signedIn) =>
    tokensFor(signedIn, { client, form }),
  );
  if (!answer) throw approverGone();
  return answer;
}

const GRANTS = new Map<string, (caller: Authenticated, form: Form) => Promise<TokenAnswer>>([
  ["authorization_code", (caller, form) => redeemAuthorizationCode(forUsers(caller), form)],
  ["refresh_token", (caller, form) => refresh(forUsers(caller), form)],
  [DEVICE_GRANT_TYPE, (caller, form) => redeemDeviceCode(forUsers(caller), form)],
  ["client_credentials", grantToMachine],
]);

export async function token(realm: Realm, request: Request): Promise<Response> {
  const form = await Form.of(request);
  const caller = await authenticate(realm, request, form);
  const grant = GRANTS.get(form.required("grant_type"));
  if (!grant)
    throw new Problem(400, "unsupported_grant_type", `grant_type must be one of ${[...GRANTS.keys()].join(", ")}.`);
  return json(await grant(caller, form));
}

export async function device(realm: Realm, request: Request): Promise<Response> {
  const form = await Form.of(request);
  const client = forUsers(await authenticate(realm, request, form));
  return requestCode(realm, request, grantAskedIn(form, client, false));
}

/** Either token ends the whole grant. As RFC 7009 says, one that is not this client's is no error. */
export async function revoke(realm: Realm, request: Request): Promise<Response> {
  const form = await Form.of(request);
  const { client } = await authenticate(realm, request, form);
  const presented = form.required("token");
  const named = (await readRefreshToken(realm, presented)) ?? (await readAccessToken(realm, presented));
  const session = named && (await sessions(realm).get(named.sid));
  if (session?.grant?.clientId === client.id) await endSession(realm, session.id, { cause: "client" });
  return json({});
}

export async function userinfo(realm: Realm, request: Request): Promise<Response> {
  const named = await readAccessToken(realm, bearerToken((name) => request.headers.get(name)) ?? "");
  const signedIn = named && (await liveSession(realm, named.sid));
  const current = signedIn && (await withCurrentRoles(realm, signedIn));
  if (!signedIn || !current)
    throw new Problem(401, "invalid_token", "Send a person's access token, of a grant that has not ended.");
  const { name, email, roles } = userClaims(realm, { ...signedIn.user, roles: current.session.roles });
  return json({ sub: signedIn.user.id, name, email, roles });
}
