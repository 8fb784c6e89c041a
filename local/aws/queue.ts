import { randomBytes, randomUUID } from "node:crypto";
import { z } from "zod";
import type { Declared } from "../program/declaration.ts";
import { inert, policyDocument } from "../program/inputs.ts";

export const QUEUE = {
  type: "aws:sqs/queue:Queue",
  inputs: z.strictObject({
    fifoQueue: z.boolean().default(false),
    contentBasedDeduplication: z.boolean().default(false),
    visibilityTimeoutSeconds: z.int().min(0).max(43_200).default(30),
    messageRetentionSeconds: z.int().min(60).max(1_209_600).default(345_600),
    redrivePolicy: policyDocument
      .pipe(z.object({ deadLetterTargetArn: z.string(), maxReceiveCount: z.coerce.number().int().min(1).max(1000) }))
      .optional(),
    receiveWaitTimeSeconds: inert,
    sqsManagedSseEnabled: inert,
  }),
};

const DEDUPLICATION_MS = 5 * 60_000;

export interface NewMessage {
  body: string;
  senderId: string;
  /** Both are set on a FIFO queue alone. */
  groupId: string | undefined;
  deduplicationId: string | undefined;
}

interface Receipt {
  id: string;
  sequenceNumber: string;
  sentAt: number;
}

export interface Message extends NewMessage, Receipt {
  visibleAt: number;
  receiveCount: number;
  firstReceivedAt?: number;
  /** Of its last receipt. */
  receiptHandle?: string;
}

export interface QueueState {
  messages: Message[];
  receipts: [deduplicationId: string, Receipt][];
}

export class Queue {
  readonly settings: Declared<typeof QUEUE>;
  onMessage = () => {};
  /** The queue that its `redrivePolicy` names. */
  deadLetters: Queue | undefined;
  #messages: Message[];
  readonly #receipts: Map<string, Receipt>;
  // Starting from the clock keeps the numbers rising across restarts.
  #sequenceNumber = BigInt(Date.now()) * 10n ** 7n;

  constructor(settings: Declared<typeof QUEUE>, saved: QueueState | undefined) {
    this.settings = settings;
    this.#messages = saved?.messages ?? [];
    this.#receipts = new Map(saved?.receipts);
  }

  get state(): QueueState {
    return { messages: this.#messages, receipts: [...this.#receipts] };
  }

  /** When the next hidden message shows again. */
  get nextVisibleAt(): number | undefined {
    const now = Date.now();
    const next = this.#messages.reduce(
      (at, { visibleAt }) => (visibleAt > now ? Math.min(at, visibleAt) : at),
      Infinity,
    );
    return Number.isFinite(next) ? next : undefined;
  }

  /** A duplicate is accepted and not delivered, even when the first has been deleted. */
  send(message: NewMessage): Receipt {
    this.#dropExpired();
    const earlier = message.deduplicationId && this.#receipts.get(message.deduplicationId);
    if (earlier) return earlier;
    this.#sequenceNumber += 1n;
    const receipt = { id: randomUUID(), sequenceNumber: String(this.#sequenceNumber), sentAt: Date.now() };
    if (message.deduplicationId) this.#receipts.set(message.deduplicationId, receipt);
    this.#messages.push({ ...message, ...receipt, visibleAt: 0, receiveCount: 0 });
    this.onMessage();
    return receipt;
  }

  /** Hides what it returns for the visibility timeout. A hidden message holds back the rest of its group. */
  receive(limit: number): Message[] {
    this.#dropExpired();
    const now = Date.now();
    this.#moveSpent(now);
    const heldGroups = new Set(this.#messages.filter(({ visibleAt }) => visibleAt > now).map(({ groupId }) => groupId));
    const batch = this.#messages
      .filter(({ visibleAt, groupId }) => visibleAt <= now && !(groupId && heldGroups.has(groupId)))
      .slice(0, limit);
    for (const message of batch) {
      message.visibleAt = now + this.settings.visibilityTimeoutSeconds * 1000;
      message.receiveCount += 1;
      message.firstReceivedAt ??= now;
      message.receiptHandle = randomBytes(48).toString("base64");
    }
    return batch;
  }

  delete(messages: Message[]): void {
    this.#messages = this.#messages.filter((message) => !messages.includes(message));
  }

  /** Returns false unless the handle is that of a message which is still hidden. */
  changeVisibility(receiptHandle: string, seconds: number): boolean {
    const message = this.#messages.find((one) => one.receiptHandle === receiptHandle && one.visibleAt > Date.now());
    if (message) message.visibleAt = Date.now() + seconds * 1000;
    return message !== undefined;
  }

  /** A message goes to the dead letters in place of the receipt that would be one too many, and keeps its age. */
  #moveSpent(now: number): void {
    const most = this.settings.redrivePolicy?.maxReceiveCount;
    if (!most || !this.deadLetters) return;
    const spent = this.#messages.filter(({ visibleAt, receiveCount }) => visibleAt <= now && receiveCount >= most);
    this.delete(spent);
    this.deadLetters.#messages.push(...spent);
  }

  #dropExpired(): void {
    const now = Date.now();
    this.#messages = this.#messages.filter(({ sentAt }) => now - sentAt < this.settings.messageRetentionSeconds * 1000);
    for (const [id, { sentAt }] of this.#receipts) if (now - sentAt >= DEDUPLICATION_MS) this.#receipts.delete(id);
  }
}
