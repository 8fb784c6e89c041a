// The cache's DynamoDB table. It has an item for each tag that was revalidated, and one for each entry that was written.
import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { within } from "../../authorizer/support/time.ts";
import { callAws } from "../aws/json-call.ts";
import { variable } from "../support/environment.ts";

const KEYS_PER_READ = 100;
const THROTTLED_PAUSE_MS = 100;
const READ_LIMIT_MS = 3500;
const LONGEST_KEY_BYTES = 2048;

export interface ItemKey {
  pk: string;
  sk: "tag" | "version";
}

/** Every field but the key is a number. */
export type Item = Record<string, number | undefined>;

type Attributes = Record<string, { S?: string; N?: string }>;

export const digestOf = (text: string): string => createHash("sha256").update(text).digest("hex");

/** A page's path is one of its tags, and can be longer than a key may be. */
const storedKey = ({ pk, sk }: ItemKey): Attributes => ({
  pk: { S: Buffer.byteLength(pk) > LONGEST_KEY_BYTES ? digestOf(pk) : pk },
  sk: { S: sk },
});

const nameOf = ({ pk, sk }: Attributes): string => `${sk?.S} ${pk?.S}`;

async function readBatch(Keys: Attributes[], deadline: number): Promise<Attributes[]> {
  const table = variable("REALMGATE_TAGS_TABLE");
  // Consistent, or a page could miss the revalidation that came just before it.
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
  return [...found, ...(await readBatch(throttled, deadline))];
}

/** Returns an item for each key, in their order. One that does not exist is empty. */
export async function readItems(keys: ItemKey[]): Promise<Item[]> {
  const stored = keys.map(storedKey);
  const deadline = performance.now() + READ_LIMIT_MS;
  const batches = Map.groupBy(stored, (_, index) => Math.floor(index / KEYS_PER_READ)).values();
  const found = await within(READ_LIMIT_MS, Promise.all(batches.map((batch) => readBatch(batch, deadline))));
  const byName = new Map(found.flat().map((item) => [nameOf(item), item]));
  return stored.map((key) => {
    const fields = Object.entries(byName.get(nameOf(key)) ?? {});
    return Object.fromEntries(fields.flatMap(([name, { N }]) => (N ? [[name, Number(N)]] : [])));
  });
}

export async function updateItem(key: ItemKey, fields: Item): Promise<void> {
  const entries = Object.entries(fields);
  const answer = await callAws("dynamodb", "UpdateItem", {
    TableName: variable("REALMGATE_TAGS_TABLE"),
    Key: storedKey(key),
    UpdateExpression: `SET ${entries.map(([name]) => `#${name} = :${name}`).join(", ")}`,
    ExpressionAttributeNames: Object.fromEntries(entries.map(([name]) => [`#${name}`, name])),
    ExpressionAttributeValues: Object.fromEntries(entries.map(([name, value]) => [`:${name}`, { N: String(value) }])),
    ReturnValues: "UPDATED_NEW",
  });
  if (!answer.Attributes) throw new Error("DynamoDB did not confirm the write");
}
