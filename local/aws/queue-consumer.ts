import { createHash } from "node:crypto";
import type { SQSRecord } from "aws-lambda";
import { z } from "zod";
import type { LocalFunction } from "../lambda/functions.ts";
import type { Properties } from "../program/aws-model.ts";
import type { Declared } from "../program/declaration.ts";
import { inert } from "../program/inputs.ts";
import type { Log } from "../support/errors.ts";
import { failuresOf } from "./batch.ts";
import type { Message, Queue } from "./queue.ts";

export const QUEUE_MAPPING = {
  type: "aws:lambda/eventSourceMapping:EventSourceMapping",
  when: ({ eventSourceArn }: Properties) => String(eventSourceArn).startsWith("arn:aws:sqs:"),
  inputs: z.strictObject({
    eventSourceArn: z.string(),
    functionName: z.string(),
    enabled: z.literal(true).optional(),
    // More needs a batching window, which a FIFO queue cannot have.
    batchSize: z.int().min(1).max(10).default(10),
    functionResponseTypes: z.array(z.literal("ReportBatchItemFailures")).default([]),
    scalingConfig: inert,
  }),
};

function recordOf(message: Message, { settings }: Queue): SQSRecord {
  return {
    messageId: message.id,
    receiptHandle: message.receiptHandle ?? "",
    body: message.body,
    attributes: {
      ApproximateReceiveCount: String(message.receiveCount),
      SentTimestamp: String(message.sentAt),
      SenderId: message.senderId,
      ApproximateFirstReceiveTimestamp: String(message.firstReceivedAt),
      ...(settings.fifoQueue && {
        SequenceNumber: message.sequenceNumber,
        MessageGroupId: message.groupId,
        MessageDeduplicationId: message.deduplicationId,
      }),
    },
    messageAttributes: {},
    md5OfBody: createHash("md5").update(message.body).digest("hex"),
    eventSource: "aws:sqs",
    eventSourceARN: settings.arn,
    awsRegion: settings.region,
  };
}

/** One event source mapping on a queue, with one batch under way at a time. */
export function consumeQueue(queue: Queue, mapping: Declared<typeof QUEUE_MAPPING>, target: LocalFunction, log: Log) {
  let isBusy = false;
  let isStopped = false;
  let timer: NodeJS.Timeout | undefined;

  async function deliver(batch: Message[]): Promise<void> {
    const records = batch.map((message) => recordOf(message, queue));
    const ids = batch.map(({ id }) => id);
    const failed = await failuresOf(target, { records, ids, responseTypes: mapping.functionResponseTypes }, (line) => {
      if (!isStopped) log(line);
    });
    queue.delete(batch.filter(({ id }) => !failed.includes(id)));
  }

  function poll(): void {
    if (isBusy || isStopped) return;
    clearTimeout(timer);
    // Read first: a message that shows between the two calls is then either received or waited for.
    const { nextVisibleAt } = queue;
    const batch = queue.receive(mapping.batchSize);
    if (batch.length === 0) {
      if (nextVisibleAt) timer = setTimeout(poll, Math.max(1, nextVisibleAt - Date.now()));
      return;
    }
    isBusy = true;
    void deliver(batch).then(() => {
      isBusy = false;
      poll();
    });
  }

  return {
    poll,
    stop() {
      isStopped = true;
      clearTimeout(timer);
    },
  };
}
