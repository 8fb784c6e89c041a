// The finisher Lambda's entry point. The auth table's stream tells it of each ending, loss of a role and deletion, so
// none depends on its request. The profiles table's stream tells it of each step of that table's backfill.

import type { DynamoDBBatchResponse, DynamoDBRecord, DynamoDBStreamEvent } from "aws-lambda";
import { PROFILE_BACKFILL } from "#authorizer/stack/profiles.ts";
import { isRealm, type Realm } from "#authorizer/stack/realms.ts";
import { log, report } from "#runtime/support/problem.ts";
import { eraseAdminName } from "../deletion/admin-names.ts";
import { removePointersTo } from "../deletion/delete-user.ts";
import { endingByUser, endSession, SessionSweep, tooManySessions } from "../sessions/endings.ts";
import type { Session } from "../sessions/records.ts";
import { revokeEarlierSeries } from "../sessions/token-series.ts";
import { changeIn } from "../store/stream.ts";
import { backfillProfiles } from "../users/profiles.ts";
import { type User, users } from "../users/records.ts";

/** The time for each step of a sweep. What is done stays done, so the next try goes on from there. */
const STEP_LIMIT_MS = 25_000;

async function finishUsersSessions(realm: Realm, user: User): Promise<void> {
  const sweep = new SessionSweep(realm, user, (session) => endingByUser(user, session));
  // Both steps even when the first ran out of time, so that the next try has fewer sessions to read.
  const outcomes = [await sweep.revokeTokens(STEP_LIMIT_MS), await sweep.clearRest(STEP_LIMIT_MS)];
  if (outcomes.includes(false)) throw tooManySessions();
}

async function finishUser(realm: Realm, id: string, hasChanged: (field: keyof User) => boolean): Promise<void> {
  if (!hasChanged("sessionsEndedAt") && !hasChanged("tokenSeries")) return;
  // The record as it is now, since a block may have been lifted.
  const user = await users(realm).get(id);
  if (!user) return;
  if (user.isTakingRole && !(await revokeEarlierSeries(realm, user, STEP_LIMIT_MS))) throw tooManySessions();
  // This comes before the sweep, which takes long enough for the user to have signed in anew.
  if (hasChanged("deletedAt")) await removePointersTo(realm, user);
  if (hasChanged("sessionsEndedAt")) await finishUsersSessions(realm, user);
  if (hasChanged("deletedAt")) await eraseAdminName(id);
}

async function finish(record: DynamoDBRecord): Promise<void> {
  const { key, before, after } = changeIn<Partial<User & Session & { after: string }>>(record);
  if (key.pk === PROFILE_BACKFILL && after) return backfillProfiles(after.after);
  const [model, realm] = key.pk.split("#");
  if (!isRealm(realm) || !after?.id) return;
  if (model === "session" && after.ending) await endSession(realm, after.id, after.ending);
  if (model === "user") await finishUser(realm, after.id, (field) => after[field] !== before?.[field]);
}

/** In an outage it names the record to go on from, which Lambda retries for as long as the stream has it. */
export async function handler({ Records }: DynamoDBStreamEvent): Promise<DynamoDBBatchResponse> {
  for (const record of Records) {
    const itemIdentifier = record.dynamodb?.SequenceNumber ?? "";
    try {
      await finish(record);
    } catch (error) {
      const { status, reason } = report(error);
      log("record-failed", { sequenceNumber: itemIdentifier, reason });
      // Any other fault would come again, and hold up every later ending.
      if (status === 503) return { batchItemFailures: [{ itemIdentifier }] };
    }
  }
  return { batchItemFailures: [] };
}
