import { setTimeout as sleep } from "node:timers/promises";
import { within } from "../../authorizer/support/time.ts";
import { callAws } from "./json-call.ts";

const KEYS_PER_READ = 100;
const THROTTLED_PAUSE_MS = 100;
const READ_LIMIT_MS = 3500;

/** An item of text and numbers, in DynamoDB's own form. */
export type Attributes = Record<string, { S?: string; N?: string }>;

async function readBatch(table: string, Keys: Attributes[], deadline: number): Promise<Attributes[]> {
  const answer = await callAws("dynamodb", "BatchGetItem", {
    RequestItems: { [table]: { Keys, ConsistentRead: true } },
  });
  const { Responses, UnprocessedKeys } = answer as {
    Responses: Record<string, Attributes[]>;
    UnprocessedKeys?: Record<string, { Keys: Attributes[] }>;
  };
  const found = Responses[table] ?? [];
  const throttled = UnprocessedKeys?.[table]?.Keys ?? [];
  if (throttled.length === 0) return found;
  if (performance.now() > deadline) throw new Error("DynamoDB kept throttling the read");
  await sleep(THROTTLED_PAUSE_MS);
  return [...found, ...(await readBatch(table, throttled, deadline))];
}

/** Returns those of the items that exist, in no order. The read is consistent, so it misses no write before it. */
export async function batchGet(table: string, keys: Attributes[]): Promise<Attributes[]> {
  const deadline = performance.now() + READ_LIMIT_MS;
  const batches = Map.groupBy(keys, (_, index) => Math.floor(index / KEYS_PER_READ)).values();
  const found = await within(READ_LIMIT_MS, Promise.all(batches.map((batch) => readBatch(table, batch, deadline))));
  return found.flat();
}
