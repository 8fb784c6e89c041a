// The courier Lambda's entry point. The events table's stream tells it of each event, which it queues, and the queue
// hands each back until the app has taken it. So neither a slow app nor one bad event holds up anything else.
import type { DynamoDBRecord, SQSBatchResponse, SQSRecord } from "aws-lambda";
import { callAws } from "#runtime/aws/json-call.ts";
import { variable } from "#runtime/support/environment.ts";
import { log, report } from "#runtime/support/problem.ts";
import { changeIn } from "../store/stream.ts";
import { deliver } from "./deliver.ts";

/** A message holds only the event's key, so that no name waits in a queue while its user is deleted. */
async function enqueue(record: DynamoDBRecord): Promise<boolean> {
  const MessageBody = JSON.stringify(changeIn(record).key);
  try {
    const { MessageId } = await callAws("sqs", "SendMessage", { QueueUrl: variable("QUEUE_URL"), MessageBody });
    if (!MessageId) throw new Error("the answer is not SQS's");
    return true;
  } catch (error) {
    log("record-failed", { sequenceNumber: record.dynamodb?.SequenceNumber, reason: report(error).reason });
    return false;
  }
}

/** Names the record to go on from, which Lambda then tries again. */
export async function handler({ Records }: { Records: (DynamoDBRecord | SQSRecord)[] }): Promise<SQSBatchResponse> {
  for (const record of Records) {
    const isMessage = "messageId" in record;
    if (await (isMessage ? deliver(record) : enqueue(record))) continue;
    // The queue's mapping hands over one message at a time.
    const itemIdentifier = isMessage ? record.messageId : (record.dynamodb?.SequenceNumber ?? "");
    return { batchItemFailures: [{ itemIdentifier }] };
  }
  return { batchItemFailures: [] };
}
