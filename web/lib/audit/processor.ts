// The audit Lambda's entry point.
import type { DynamoDBBatchResponse, DynamoDBRecord, DynamoDBStreamEvent } from "aws-lambda";
import pLimit from "p-limit";
import { toSeconds } from "#authorizer/support/time.ts";
import type { AuditEvent } from "#runtime/audit-event.ts";
import { callAws } from "#runtime/aws/json-call.ts";
import { variable } from "#runtime/support/environment.ts";
import { isOutage, log, report } from "#runtime/support/problem.ts";
import { changeIn } from "../store/stream.ts";
import { deletionIn, type EventDraft, ofAppTable, ofAuthTable } from "./changes.ts";
import { eraseFromEvents, storeEvent } from "./write.ts";

const sourceOf = ({ eventSourceARN }: DynamoDBRecord): string | undefined => eventSourceARN?.split("/")[1];

function draftsIn(record: DynamoDBRecord): EventDraft[] {
  const [source, change] = [sourceOf(record), changeIn(record)];
  if (source === variable("AUTH_TABLE")) return ofAuthTable(change);
  const appTable = Object.entries(JSON.parse(variable("APP_TABLES"))).find(([, deployed]) => deployed === source)?.[0];
  if (!appTable) throw new Error("The record is from an unknown table.");
  return ofAppTable(appTable, change);
}

/** The keys follow from the record, so a record that is delivered twice overwrites its own events. */
async function write({ eventID, dynamodb }: DynamoDBRecord, drafts: EventDraft[]): Promise<void> {
  for (const [index, { mayBeEcho, ...draft }] of drafts.entries()) {
    const at = new Date(draft.at ?? Number(dynamodb?.ApproximateCreationDateTime) * 1000).toISOString();
    const event: AuditEvent = { ...draft, at, id: `${at}_${eventID}_${index}` };
    const ttl = toSeconds(Date.parse(at)) + Number(variable("AUDIT_RETENTION_DAYS")) * 86_400;
    await storeEvent(event, ttl, !mayBeEcho);
  }
}

/** Shows the gap in the audit log, and raises the alarm with a message like Lambda's own. */
async function setAside(record: DynamoDBRecord): Promise<void> {
  const position = record.dynamodb?.SequenceNumber;
  const detail = `A change to ${sourceOf(record)} could not be read. It is record ${position} of that table's stream.`;
  await write(record, [
    { kind: "unreadable", actor: "unknown", detail, mayBeEcho: sourceOf(record) !== variable("AUTH_TABLE") },
  ]);
  const where = { streamArn: record.eventSourceARN, startSequenceNumber: position, endSequenceNumber: position };
  const MessageBody = JSON.stringify({ DDBStreamBatchInfo: { ...where, batchSize: 1 } });
  await callAws("sqs", "SendMessage", { QueueUrl: variable("DEAD_LETTERS_URL"), MessageBody });
}

/** Throws only where another try may work. Any other fault would hold up the stream for a day. */
async function processRecord(record: DynamoDBRecord): Promise<void> {
  try {
    await write(record, draftsIn(record));
    const deletion = sourceOf(record) === variable("AUTH_TABLE") && deletionIn(changeIn(record));
    if (deletion) await eraseFromEvents(deletion);
  } catch (error) {
    if (isOutage(error)) throw error;
    log("record-unreadable", { sequenceNumber: record.dynamodb?.SequenceNumber, reason: report(error).reason });
    await setAside(record);
  }
}

/** The function has a seventh of a core, on which more connections than this time out while they are set up. */
const RECORDS_AT_ONCE = 4;

/** Names the records that it could not write, which Lambda retries for as long as the stream has them. */
export async function handler({ Records }: DynamoDBStreamEvent): Promise<DynamoDBBatchResponse> {
  let hasFailed = false;
  const failures = await pLimit(RECORDS_AT_ONCE).map(Records, async (record) => {
    const itemIdentifier = record.dynamodb?.SequenceNumber ?? "";
    // Waiting for each to fail in turn would outlast the function.
    if (hasFailed) return [{ itemIdentifier }];
    try {
      await processRecord(record);
      return [];
    } catch (error) {
      hasFailed = true;
      log("record-failed", { sequenceNumber: itemIdentifier, reason: report(error).reason });
      return [{ itemIdentifier }];
    }
  });
  return { batchItemFailures: failures.flat() };
}
