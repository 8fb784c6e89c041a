// How sessions end. Each ending begins with one write, from which the finisher completes what a fault cuts short.

import type { Realm } from "#authorizer/stack/realms.ts";
import { Problem, report } from "#runtime/support/problem.ts";
import type { Ending } from "../users/ending.ts";
import { type User, users } from "../users/records.ts";
import { type Session, sessionEnd, sessions } from "./records.ts";
import { mustBeListed, revoke } from "./revocation-list.ts";
import { closeUpstream } from "./upstream.ts";

const ENDED_AT_ONCE = 10;
/** How long a request spends on a user's sessions that have a token, and then on the rest. */
export const REVOKING_LIMIT_MS = 15_000;
const CLEARING_LIMIT_MS = 2000;

/** Returns the session as marked, with all the tokens that it will ever have; or undefined if it is gone. */
async function mark(realm: Realm, session: Session, ending: Ending): Promise<Session | undefined> {
  // A session that has expired by itself needs no mark, which would make an event of it.
  if (session.ending || sessionEnd(realm, session) <= Date.now()) return session;
  const changes = { ending: { ...ending, at: new Date().toISOString() } };
  return (await sessions(realm).update(session.id, changes, { ending: undefined })) ?? sessions(realm).get(session.id);
}

/** Ends one session. The mark stops new tokens, and the record goes last, so a session that is gone has been revoked. */
export async function endSession(realm: Realm, id: string, ending: Ending): Promise<void> {
  const seen = await sessions(realm).get(id);
  if (!seen) return;
  const session = await mark(realm, seen, ending);
  if (!session) return;
  await revoke(realm, session);
  await closeUpstream(realm, session, ending);
  await sessions(realm).delete(id);
}

/** Returns the ending that the user's record has for this session, if it has one. */
export function endingByUser(user: User, { signedInAt }: Session): Ending | undefined {
  const { blocked, isDeleted, sessionsEndedAt = 0, sessionsEnding } = user;
  if (signedInAt < sessionsEndedAt) return sessionsEnding;
  // A clock that is ahead may date a sign-in after the deletion that overtook it.
  if (isDeleted) return { cause: "deleted" };
  return blocked ? { cause: "blocked" } : undefined;
}

/** Does `work` for each item, a few at once. Returns false if the time ran out first. */
export async function forEachWithin<T>(
  limitMs: number,
  items: T[],
  work: (item: T) => Promise<void>,
): Promise<boolean> {
  const deadline = performance.now() + limitMs;
  for (let from = 0; from < items.length; from += ENDED_AT_ONCE) {
    if (performance.now() > deadline) return false;
    await Promise.all(items.slice(from, from + ENDED_AT_ONCE).map(work));
  }
  return true;
}

/** Ends a user's sessions in two steps, since only those with a token are urgent. */
export class SessionSweep {
  readonly #realm: Realm;
  readonly #user: User;
  readonly #endingOf: (session: Session) => Ending | undefined;
  readonly #withoutToken = new Map<string, Ending>();

  /** @param endingOf Gives no ending for a session that is to stay. */
  constructor(realm: Realm, user: User, endingOf: (session: Session) => Ending | undefined) {
    this.#realm = realm;
    this.#user = user;
    this.#endingOf = endingOf;
  }

  /** Ends the sessions that have a token, the most recently used first. Returns false if the time ran out first. */
  async revokeTokens(limitMs: number): Promise<boolean> {
    const [realm, { id: userId, sessionsEndedAt }] = [this.#realm, this.#user];
    const ids = await sessions(realm).idsByLatestExpiry("userId", userId);
    const isDone = await forEachWithin(limitMs, ids, async (id) => {
      const session = await sessions(realm).get(id);
      if (session?.userId !== userId) return;
      const ending = this.#endingOf(session);
      if (!ending) return;
      if (mustBeListed(session.tokensExpireAt)) await endSession(realm, id, ending);
      else this.#withoutToken.set(id, ending);
    });
    if (isDone) await users(realm).update(userId, { isRevoking: undefined }, { sessionsEndedAt, isRevoking: true });
    return isDone;
  }

  /** Ends the others. Returns false if the time ran out first. */
  clearRest(limitMs: number): Promise<boolean> {
    return forEachWithin(limitMs, [...this.#withoutToken], ([id, ending]) => endSession(this.#realm, id, ending));
  }
}

export const tooManySessions = (): Problem =>
  new Problem(503, "too-many-sessions", "The user has too many sessions to end in one go.");

/** Does what follows a write. If that fails, the error says that the finisher will do it. */
export async function orLeftToFinisher(whatFollows: string, work: () => Promise<unknown>): Promise<void> {
  try {
    await work();
  } catch (error) {
    const { status, reason, message } = report(error);
    throw new Problem(status, reason, `The change is stored, and ${whatFollows}. ${message}`);
  }
}

/** Returns the change to a user's record from which on no earlier sign-in gets a token. */
export const allSessionsEnding = (ending: Ending): Partial<User> => ({
  sessionsEndedAt: Date.now(),
  sessionsEnding: ending,
  isRevoking: true,
});

/** Ends the sessions of a user whose record has that change. */
export async function sweepSessions(realm: Realm, user: User, ending: Ending): Promise<void> {
  const sweep = new SessionSweep(realm, user, () => ending);
  await orLeftToFinisher("the sessions that are left will end by themselves", async () => {
    if (!(await sweep.revokeTokens(REVOKING_LIMIT_MS))) throw tooManySessions();
  });
  await sweep.clearRest(CLEARING_LIMIT_MS).catch(report);
}

/** @param changes To the user's record, in the write that ends their sessions. */
export async function endAllSessions(
  realm: Realm,
  userId: string,
  ending: Ending,
  changes: Partial<User> = {},
): Promise<void> {
  const user = await users(realm).update(userId, { ...changes, ...allSessionsEnding(ending) });
  if (user) await sweepSessions(realm, user, ending);
}
