// Taking a role away without signing anybody out: the user's series moves on, and each session follows it once the
// tokens that it has had are revoked. So a session has live tokens of one series only.
import type { Realm } from "#authorizer/stack/realms.ts";
import { type User, users } from "../users/records.ts";
import { forEachWithin } from "./endings.ts";
import { type Session, sessions } from "./records.ts";
import { revoke } from "./revocation-list.ts";

/** Changes a session, unless it has ended or got another token since it was read. Returns the session as it is afterwards. */
async function changeUnlessOvertaken(
  realm: Realm,
  session: Session,
  changes: Partial<Session>,
): Promise<Session | undefined> {
  const { id, tokenSeries, tokensExpireAt } = session;
  const changed = await sessions(realm).update(id, changes, { tokenSeries, tokensExpireAt, ending: undefined });
  return changed ?? sessions(realm).get(id);
}

/** Returns the session in this series or a later one, or undefined if it has ended. */
async function caughtUp(realm: Realm, session: Session | undefined, tokenSeries: number): Promise<Session | undefined> {
  if (!session || session.ending) return undefined;
  if ((session.tokenSeries ?? 0) >= tokenSeries) return session;
  await revoke(realm, session);
  return caughtUp(realm, await changeUnlessOvertaken(realm, session, { tokenSeries }), tokenSeries);
}

/**
 * Notes a token's end before it is handed out, so that it can be revoked.
 * @returns "outdated" if a role has been taken since the user was read.
 */
export async function noteToken(
  realm: Realm,
  seen: Session | undefined,
  user: User,
  exp: number,
): Promise<"noted" | "ended" | "outdated"> {
  const session = await caughtUp(realm, seen, user.tokenSeries ?? 0);
  if (!session) return "ended";
  if ((session.tokenSeries ?? 0) > (user.tokenSeries ?? 0)) return "outdated";
  if (exp <= (session.tokensExpireAt ?? 0)) return "noted";
  return noteToken(realm, await changeUnlessOvertaken(realm, session, { tokensExpireAt: exp }), user, exp);
}

/** Revokes a user's tokens of earlier series, the most recently used first. Returns false if the time ran out first. */
export async function revokeEarlierSeries(
  realm: Realm,
  { id, tokenSeries = 0 }: User,
  limitMs: number,
): Promise<boolean> {
  // A session with no token moves on too, since a request that has read the old roles may be about to give it one.
  const isDone = await forEachWithin(
    limitMs,
    await sessions(realm).idsByLatestExpiry("userId", id),
    async (sessionId) => {
      const session = await sessions(realm).get(sessionId);
      if (session?.userId !== id) return;
      // Its ending may have been cut short before its tokens were listed.
      if (session.ending) await revoke(realm, session);
      else await caughtUp(realm, session, tokenSeries);
    },
  );
  if (isDone) await users(realm).update(id, { isTakingRole: undefined }, { tokenSeries, isTakingRole: true });
  return isDone;
}
