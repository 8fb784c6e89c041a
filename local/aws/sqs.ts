import { createHash } from "node:crypto";
import { z } from "zod";
import { ACCOUNT_ID } from "../program/aws-model.ts";
import type { Answer } from "../support/http.ts";
import { type AwsService, awsAnswer, awsError } from "./endpoint.ts";
import type { Queue } from "./queue.ts";

const MAX_BODY_BYTES = 1024 * 1024;

/** Up to 128 letters, digits and punctuation marks. */
const token = z.string().regex(/^[!-~]{1,128}$/);
const address = z.object({ QueueUrl: z.string() });
const sendMessage = z.strictObject({
  ...address.shape,
  MessageBody: z
    .string()
    .min(1)
    .refine((body) => Buffer.byteLength(body) <= MAX_BODY_BYTES, "Longer than 1 MiB"),
  MessageGroupId: token.optional(),
  MessageDeduplicationId: token.optional(),
});

const changeVisibility = z.strictObject({
  ...address.shape,
  ReceiptHandle: z.string(),
  VisibilityTimeout: z.int().min(0).max(43_200),
});

const notValid = (error: z.ZodError): Answer =>
  awsError("InvalidParameterValue", `Not valid, or not modelled: ${z.prettifyError(error)}`);

function send(queue: Queue, input: unknown): Answer {
  const parsed = sendMessage.safeParse(input);
  if (!parsed.success) return notValid(parsed.error);
  const { MessageBody: body, MessageGroupId, MessageDeduplicationId } = parsed.data;
  const { fifoQueue, contentBasedDeduplication } = queue.settings;
  const hexOf = (algorithm: string) => createHash(algorithm).update(body).digest("hex");
  const deduplicationId = MessageDeduplicationId ?? (contentBasedDeduplication ? hexOf("sha256") : undefined);
  if (fifoQueue && !MessageGroupId) return awsError("MissingParameter", "A FIFO queue needs a MessageGroupId.");
  if (fifoQueue !== Boolean(deduplicationId)) {
    return awsError("InvalidParameterValue", "A FIFO queue, and no other, needs a MessageDeduplicationId.");
  }
  const groupId = fifoQueue ? MessageGroupId : undefined;
  const { id, sequenceNumber } = queue.send({ body, senderId: ACCOUNT_ID, groupId, deduplicationId });
  return awsAnswer({
    MessageId: id,
    MD5OfMessageBody: hexOf("md5"),
    ...(fifoQueue && { SequenceNumber: sequenceNumber }),
  });
}

function hide(queue: Queue, input: unknown): Answer {
  const parsed = changeVisibility.safeParse(input);
  if (!parsed.success) return notValid(parsed.error);
  if (queue.changeVisibility(parsed.data.ReceiptHandle, parsed.data.VisibilityTimeout)) return awsAnswer({});
  return awsError("com.amazonaws.sqs#MessageNotInflight", "The specified message isn't in flight.");
}

const OPERATIONS = new Map([
  ["SendMessage", send],
  ["ChangeMessageVisibility", hide],
]);

/** Those operations, on the declared queues. */
export function createSqs(queues: Queue[]): AwsService {
  function queueFor(input: unknown): Queue | undefined {
    const url = address.safeParse(input).data?.QueueUrl;
    return queues.find(({ settings }) => url?.endsWith(`/${ACCOUNT_ID}/${settings.name}`));
  }

  return {
    accessFor(operation, input) {
      if (!OPERATIONS.has(operation)) return undefined;
      const queue = queueFor(input);
      return queue ? [{ action: `sqs:${operation}`, resource: queue.settings.arn }] : [];
    },

    async call(operation, input) {
      const queue = queueFor(input);
      const answer = queue && OPERATIONS.get(operation)?.(queue, input);
      return answer ?? awsError("com.amazonaws.sqs#QueueDoesNotExist", "The specified queue does not exist.");
    },
  };
}
