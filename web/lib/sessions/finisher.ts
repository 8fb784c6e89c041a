// The finisher Lambda's entry point. The auth table's stream tells it of each ending, so none depends on its request.
import type { DynamoDBBatchResponse, DynamoDBRecord, DynamoDBStreamEvent } from "aws-lambda";
import { isRealm, type Realm } from "#authorizer/stack/realms.ts";
import { log, report } from "#runtime/support/problem.ts";
import { changeIn } from "../store/stream.ts";
import { type User, users } from "../users/records.ts";
import { endingByUser, endSession, SessionSweep, tooManySessions } from "./endings.ts";
import type { Session } from "./records.ts";

/** The time for each step of a sweep. What is done stays done, so the next try goes on from there. */
const STEP_LIMIT_MS = 25_000;

async function finishUsersSessions(realm: Realm, userId: string): Promise<void> {
  // The record as it is now, since a block may have been lifted.
  const user = await users(realm).get(userId);
  if (!user) return;
  const sweep = new SessionSweep(realm, user, (session) => endingByUser(user, session));
  // Both steps even when the first ran out of time, so that the next try has fewer sessions to read.
  const outcomes = [await sweep.revokeTokens(STEP_LIMIT_MS), await sweep.clearRest(STEP_LIMIT_MS)];
  if (outcomes.includes(false)) throw tooManySessions();
}

async function finish(record: DynamoDBRecord): Promise<void> {
  const { key, before, after } = changeIn<Partial<User & Session>>(record);
  const [model, realm] = key.pk.split("#");
  if (!isRealm(realm) || !after?.id) return;
  if (model === "session" && after.ending) await endSession(realm, after.id, after.ending);
  if (model === "user" && after.sessionsEndedAt !== before?.sessionsEndedAt) await finishUsersSessions(realm, after.id);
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
