// A client's refresh tokens, which rotate. Each names its session and its serial number, so a spent one is known for what
// it is without being stored. The session stores the current number as `refreshTurn`.
import { createHmac, randomUUID } from "node:crypto";
import type { Realm } from "#authorizer/stack/realms.ts";
import { derivedKey } from "../config/secrets.ts";
import { isSameText } from "../keys/same-text.ts";
import { endSession } from "../sessions/endings.ts";
import { type Session, sessions } from "../sessions/records.ts";
import { afterActivity, liveSession, type SignedIn } from "../sessions/signed-in.ts";
import { accessTokensFor, type TokenAnswer, type TokenRequest } from "./client-tokens.ts";
import type { Client } from "./clients.ts";
import { OAuthError } from "./errors.ts";
import type { Form } from "./form.ts";

/** A client may refresh twice at once, or again because an answer was lost. */
const REUSE_GRACE_MS = 30_000;

async function refreshTokenFor(realm: Realm, sid: string, serial: number): Promise<string> {
  const text = `${sid}.${serial}`;
  const key = await derivedKey(realm, "refresh-tokens");
  return `${text}.${createHmac("sha256", key).update(text).digest("base64url")}`;
}

/** Returns what a refresh token names, or undefined if it is not one of ours. */
export async function readRefreshToken(
  realm: Realm,
  token: string,
): Promise<{ sid: string; serial: number } | undefined> {
  const [sid = "", digits] = token.split(".");
  const serial = Number(digits);
  if (!isSameText(token, await refreshTokenFor(realm, sid, serial))) return undefined;
  return { sid, serial };
}

/** Returns a new grant's tokens, its first refresh token among them; or undefined if its session has ended. */
export async function firstTokensFor(signedIn: SignedIn, request: TokenRequest): Promise<TokenAnswer | undefined> {
  const answer = await accessTokensFor(signedIn, request);
  if (!answer) return undefined;
  return { ...answer, refresh_token: await refreshTokenFor(request.client.realm, signedIn.session.id, 0) };
}

const isJustSpent = (serial: number, { refreshTurn, refreshedAt = 0 }: Session): boolean =>
  serial + 1 === refreshTurn && Date.now() - refreshedAt < REUSE_GRACE_MS;

/** Spends the current refresh token. Returns the serial number of the next, or undefined if the session has gone. */
async function spend(realm: Realm, { id, refreshTurn }: Session): Promise<number | undefined> {
  const spent = { refreshTurn: (refreshTurn ?? 0) + 1, refreshId: randomUUID(), refreshedAt: Date.now() };
  if (await sessions(realm).claim(id, spent, { refreshTurn })) return spent.refreshTurn;
  // Another request spent it at the same time.
  return (await sessions(realm).get(id))?.refreshTurn;
}

const unusable = (): OAuthError =>
  new OAuthError(
    "invalid_grant",
    "That refresh token is not this client's, was already used, or its session has ended.",
  );

export async function redeemRefreshToken(client: Client, form: Form): Promise<TokenAnswer> {
  const { realm } = client;
  const presented = await readRefreshToken(realm, form.required("refresh_token"));
  if (!presented) throw unusable();
  const { sid, serial } = presented;
  const found = await liveSession(realm, sid);
  if (!found) throw unusable();
  // RFC 6749 §6
  if (found.session.grant?.clientId !== client.id) throw unusable();

  const isLatestSerial = serial === (found.session.refreshTurn ?? 0);
  if (!isLatestSerial && !isJustSpent(serial, found.session)) {
    // RFC 9700 §4.14.2: two parties hold it, and there is no telling which is the thief.
    await endSession(realm, sid, { cause: "reused" });
    throw unusable();
  }
  const signedIn = await afterActivity(realm, found);
  if (!signedIn) throw unusable();
  const answer = await accessTokensFor(signedIn, { client, form });
  if (!answer) throw unusable();
  // The token is spent last, so that an outage on the way leaves it good.
  const nextSerial = isLatestSerial ? await spend(realm, found.session) : found.session.refreshTurn;
  if (!nextSerial) throw unusable();
  return { ...answer, refresh_token: await refreshTokenFor(realm, sid, nextSerial) };
}
