// One try to hand an event to the app.

import { text as readText } from "node:stream/consumers";
import type { SQSRecord } from "aws-lambda";
import { profileKey } from "#authorizer/stack/profiles.ts";
import type { StackCall, StackCallEvent, StackCallResult } from "#authorizer/stack/stack-calls.ts";
import type { AuditEvent } from "#runtime/audit-event.ts";
import { callAws } from "#runtime/aws/json-call.ts";
import { sendSigned } from "#runtime/aws/signed-request.ts";
import { type Key, Table } from "#runtime/store/table.ts";
import { variable } from "#runtime/support/environment.ts";
import { log, report, safeMessage } from "#runtime/support/problem.ts";
import { eventsTable } from "../store/tables.ts";

const LONGEST_PAUSE_SECONDS = 900;

const profiles = new Table(() => variable("PROFILES_TABLE"));

/** A deletion's event can overtake the erasing of the profile, and the app would then find the user still there. */
async function requireProfileErased({ kind, subject, at }: AuditEvent): Promise<void> {
  if (kind !== "user-deleted" || !subject) return;
  const profile = await profiles.get<{ version: string }>(profileKey(subject.sub));
  if (profile && profile.version < at) throw new Error("The user's profile has not been erased yet.");
}

/** Returns the status of the app's answer. Throws if it gave none. */
async function callApp(stackCall: StackCall): Promise<number> {
  const response = await sendSigned({
    service: "lambda",
    path: `/2015-03-31/functions/${variable("APP_FUNCTION")}/invocations`,
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ stackCall } satisfies StackCallEvent),
    signal: AbortSignal.timeout(Number(variable("CALL_LIMIT_SECONDS")) * 1000),
  });
  const answer = await readText(response);
  if (response.statusCode !== 200) throw new Error(`Lambda answered ${response.statusCode}.`);
  // The error's own message is the app's, and may hold anything.
  if (response.headers["x-amz-function-error"]) throw new Error("The app crashed or timed out.");
  return (JSON.parse(answer) as StackCallResult).status;
}

async function send(key: Key): Promise<void> {
  const stored = await eventsTable.get<{ event: AuditEvent }>(key);
  if (!stored) return log("event-expired", { id: key.sk });
  await requireProfileErased(stored.event);
  const status = await callApp({ method: "POST", path: variable("EVENTS_PATH"), body: JSON.stringify(stored.event) });
  if (!(status >= 200 && status < 300)) throw new Error(`The app answered ${status}.`);
}

/** Returns whether the app has taken the event. If not, it comes again after a pause that doubles each time. */
export async function deliver({ body, receiptHandle, attributes }: SQSRecord): Promise<boolean> {
  const key: Key = JSON.parse(body);
  const tries = Number(attributes.ApproximateReceiveCount);
  try {
    await send(key);
    return true;
  } catch (error) {
    log("event-failed", { id: key.sk, tries, cause: safeMessage(error) });
  }
  const pause = { ReceiptHandle: receiptHandle, VisibilityTimeout: Math.min(2 ** tries, LONGEST_PAUSE_SECONDS) };
  // Without it, the queue's own timeout is the pause.
  await callAws("sqs", "ChangeMessageVisibility", { QueueUrl: variable("QUEUE_URL"), ...pause }).catch(report);
  return false;
}
