// Signing one session out, and what that does to a code that it has just approved.

import type { Realm } from "#authorizer/stack/realms.ts";
import { Records, type Stored } from "../store/records.ts";
import { endSession } from "./endings.ts";
import { type Session, sessions } from "./records.ts";
import { liveOrEnd, type SignedIn } from "./signed-in.ts";
import { shareUpstream } from "./upstream.ts";

/** A command line polls for its approval, so the approver may sign out before it has come. */
const OUTLIVES_SIGN_OUT_MS = 60_000;

interface SignedOutApprover extends Stored {
  session: Session;
  expiresAt: string;
}

const signedOutApprovers = (realm: Realm): Records<SignedOutApprover> => new Records(realm, "approver");

/** Ends a session at its own user's wish, which alone leaves good a device code that it has just approved. */
export async function signOutSession(realm: Realm, id: string): Promise<void> {
  const session = await sessions(realm).get(id);
  const keptUntil = (session?.approvedAt ?? 0) + OUTLIVES_SIGN_OUT_MS;
  if (session && keptUntil > Date.now()) {
    await shareUpstream(realm, session);
    const expiresAt = new Date(keptUntil).toISOString();
    // No name is kept here, since deleting the user would not find it.
    const kept = { ...session, token: undefined, personName: "", userAgent: undefined };
    await signedOutApprovers(realm).create({ id, expiresAt, session: kept });
  }
  await endSession(realm, id, { cause: "sign-out" });
}

/** Returns the session that approved a code, if it is live or its own user has only just signed it out. */
export async function findApprover(realm: Realm, id: string): Promise<SignedIn | undefined> {
  const session = await sessions(realm).get(id);
  if (session && session.ending?.cause !== "sign-out") return liveOrEnd(realm, session);
  const kept = await signedOutApprovers(realm).get(id);
  if (!kept) return undefined;
  return Date.parse(kept.expiresAt) > Date.now() ? liveOrEnd(realm, kept.session) : undefined;
}
