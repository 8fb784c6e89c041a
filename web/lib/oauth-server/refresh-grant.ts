import { randomUUID } from "node:crypto";
import type { Realm } from "#authorizer/stack/realms.ts";
import { endSession } from "../sessions/endings.ts";
import type { Session } from "../sessions/records.ts";
import { sessions } from "../sessions/records.ts";
import { inUse, liveSession } from "../sessions/signed-in.ts";
import type { TokenAnswer } from "./client-tokens.ts";
import { invalidGrant, readRefreshToken, refreshTokenFor, tokensFor } from "./client-tokens.ts";
import type { Client } from "./clients.ts";
import type { Form } from "./form.ts";

/** A client may refresh twice at once, or again because an answer was lost. */
const REUSE_GRACE_MS = 30_000;

const isJustSpent = (turn: number, { refreshTurn, refreshedAt = 0 }: Session): boolean =>
  turn + 1 === refreshTurn && Date.now() - refreshedAt < REUSE_GRACE_MS;

/** Returns the turn of the refresh token that is good from now on, or undefined if the session has gone. */
async function spend(realm: Realm, { id, refreshTurn }: Session): Promise<number | undefined> {
  const spent = { refreshTurn: (refreshTurn ?? 0) + 1, refreshId: randomUUID(), refreshedAt: Date.now() };
  if (await sessions(realm).claim(id, spent, { refreshTurn })) return spent.refreshTurn;
  // Another request spent it at the same time.
  return (await sessions(realm).get(id))?.refreshTurn;
}

export async function refresh(client: Client, form: Form): Promise<TokenAnswer> {
  const { realm } = client;
  const ended = invalidGrant("That refresh token is not this client's, was already used, or its session has ended.");
  const presented = await readRefreshToken(realm, form.required("refresh_token"));
  const found = presented && (await liveSession(realm, presented.sid));
  if (!presented || found?.session.grant?.clientId !== client.id) throw ended;

  const { sid, turn } = presented;
  const isCurrent = turn === (found.session.refreshTurn ?? 0);
  if (!isCurrent && !isJustSpent(turn, found.session)) {
    // RFC 9700 §4.14.2: two parties hold it, and there is no telling which is the thief.
    await endSession(realm, sid, { cause: "reused" });
    throw ended;
  }
  const signedIn = await inUse(realm, found);
  const answer = signedIn && (await tokensFor(signedIn, { client, form }));
  if (!answer) throw ended;
  // Spent last, so that an outage on the way leaves it good.
  const nextTurn = isCurrent ? await spend(realm, found.session) : found.session.refreshTurn;
  if (!nextTurn) throw ended;
  return { ...answer, refresh_token: await refreshTokenFor(realm, sid, nextTurn) };
}
