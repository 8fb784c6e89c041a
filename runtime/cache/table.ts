// The cache's DynamoDB table. It has an item for each tag that was revalidated, and one for each entry that was written.
import { createHash } from "node:crypto";
import { type Attributes, batchGet } from "../aws/batch-get.ts";
import { callAws } from "../aws/json-call.ts";
import { variable } from "../support/environment.ts";

const LONGEST_KEY_BYTES = 2048;

export interface ItemKey {
  pk: string;
  sk: "tag" | "version";
}

/** Every field but the key is a number. */
export type Item = Record<string, number | undefined>;

export const digestOf = (text: string): string => createHash("sha256").update(text).digest("hex");

/** A page's path is one of its tags, and can be longer than a key may be. */
const storedKey = ({ pk, sk }: ItemKey): Attributes => ({
  pk: { S: Buffer.byteLength(pk) > LONGEST_KEY_BYTES ? digestOf(pk) : pk },
  sk: { S: sk },
});

const nameOf = ({ pk, sk }: Attributes): string => `${sk?.S} ${pk?.S}`;

/** Returns an item for each key, in their order. One that does not exist is empty. */
export async function readItems(keys: ItemKey[]): Promise<Item[]> {
  const stored = keys.map(storedKey);
  const found = await batchGet(variable("REALMGATE_TAGS_TABLE"), stored);
  const byName = new Map(found.map((item) => [nameOf(item), item]));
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
