// The device flow, with which `realmgate login` signs in where there is no browser.
import { z } from "zod";
import { type Realm, signInPath } from "#authorizer/stack/realms.ts";
import { withQuery } from "#authorizer/support/links.ts";
import { readJson } from "#runtime/http/body.ts";
import { requireExpectedUser } from "#runtime/http/expected-user.ts";
import { json } from "#runtime/http/route.ts";
import { Problem } from "#runtime/support/problem.ts";
import { baseUrl } from "../config/settings.ts";
import { signedSessionToken } from "../sessions/cookies.ts";
import { type ClientGrant, sessions } from "../sessions/records.ts";
import { authenticateSession } from "../sessions/signed-in.ts";
import { notSignedIn } from "../sign-in/way-back.ts";
import { approvalBy, randomText, redeem } from "./approvals.ts";
import {
  createCode,
  DEVICE_CODE_SECONDS,
  type DeviceCode,
  deviceCodes,
  findCode,
  findPendingCode,
} from "./device-codes.ts";
import { OAuthError } from "./errors.ts";

export async function requestCode(realm: Realm, request: Request, grant?: ClientGrant): Promise<Response> {
  const requestedFrom = request.headers.get("x-viewer-address") ?? undefined;
  const { deviceCode, userCode } = await createCode(realm, { requestedFrom, grant });
  const page = `${baseUrl()}${signInPath(realm)}/device`;
  return json({
    device_code: deviceCode,
    user_code: userCode,
    verification_uri: page,
    verification_uri_complete: withQuery(page, { user_code: userCode }),
    expires_in: DEVICE_CODE_SECONDS,
    interval: 2,
  });
}

const unknownCode = (): Problem =>
  new Problem(404, "unknown-code", "That code is unknown, has expired, or was already used. Ask for a new one.");

/** Stores the user's answer on the device page (RFC 8628 §3.3). Only a browser may give one. */
export async function decideOnCode(realm: Realm, request: Request): Promise<Response> {
  const { userCode, approve } = await readJson(request, z.object({ userCode: z.string(), approve: z.boolean() }));
  const session = (await authenticateSession(realm, request.headers))?.session;
  if (session?.client !== "browser") return notSignedIn(realm);
  requireExpectedUser(request.headers, session.userId);
  const code = await findPendingCode(realm, userCode);
  if (!code) throw unknownCode();
  if (approve) await sessions(realm).update(session.id, { approvedAt: Date.now() });
  const decision: Partial<DeviceCode> = approve
    ? { status: "approved", ...(await approvalBy(realm, session)) }
    : { status: "denied" };
  const decided = await deviceCodes(realm).update(code.id, decision, { status: "pending" });
  if (!decided) throw unknownCode();
  return json({ success: true });
}

const unusableCode = (): OAuthError =>
  new OAuthError("invalid_grant", "That device code is unknown, or was already used.");

/** Returns the code that a device polls with, once it is approved. Until then it throws the errors of RFC 8628 §3.5. */
export async function approvedCode(realm: Realm, deviceCode: string, clientId?: string): Promise<DeviceCode> {
  const code = await findCode(realm, deviceCode);
  if (!code) throw unusableCode();
  if (code.redeemedAs) throw unusableCode();
  if (code.grant?.clientId !== clientId) throw unusableCode();
  if (Date.parse(code.expiresAt) <= Date.now()) throw new OAuthError("expired_token", "That device code has expired.");
  if (code.status === "pending") throw new OAuthError("authorization_pending", "Nobody has approved it yet.");
  if (code.status === "denied") throw new OAuthError("access_denied", "The sign-in was denied.");
  return code;
}

export const approverGone = (): OAuthError =>
  new OAuthError("access_denied", "The session that approved it has ended.");

export async function redeemCode(realm: Realm, request: Request): Promise<Response> {
  const { device_code } = await readJson(request, z.object({ device_code: z.string() }));
  const code = await approvedCode(realm, device_code);
  const token = randomText();
  const access_token = await redeem(realm, deviceCodes(realm), code, { client: "cli", token }, () =>
    signedSessionToken(realm, token),
  );
  if (!access_token) throw approverGone();
  return json({ access_token, token_type: "Bearer" });
}
