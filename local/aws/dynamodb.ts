import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { ACCOUNT_ID } from "../program/aws-model.ts";
import type { Answer } from "../support/http.ts";
import type { Access } from "./caller.ts";
import type { Dynalite } from "./dynalite.ts";
import { type AwsService, awsError } from "./endpoint.ts";
import type { Table } from "./tables.ts";

const WRITES = new Set(["PutItem", "UpdateItem", "DeleteItem", "BatchWriteItem"]);
const READS = new Set(["GetItem", "BatchGetItem", "Query", "Scan", "DescribeTable", "ListTables"]);

const item = z.record(z.string(), z.record(z.string(), z.unknown()));
/** The parts of any operation's input that say which items it touches. */
const inputSchema = z.object({
  TableName: z.string().optional(),
  Key: item.optional(),
  Item: item.optional(),
  KeyConditionExpression: z.string().optional(),
  ExpressionAttributeNames: z.record(z.string(), z.string()).optional(),
  ExpressionAttributeValues: item.optional(),
  RequestItems: z
    .record(
      z.string(),
      z.union([
        z.object({ Keys: z.array(item) }).transform(({ Keys }) => Keys),
        z.array(
          z.union([
            z.object({ PutRequest: z.object({ Item: item }) }).transform(({ PutRequest }) => PutRequest.Item),
            z.object({ DeleteRequest: z.object({ Key: item }) }).transform(({ DeleteRequest }) => DeleteRequest.Key),
          ]),
        ),
      ]),
    )
    .optional(),
});

export type Item = z.infer<typeof item>;

export interface ItemChange {
  table: Table;
  key: Item;
  before: Item | undefined;
  after: Item | undefined;
}

/** A query's equality conditions, as a partial item. */
function queriedKeys(input: z.infer<typeof inputSchema>): Item {
  const conditions = [...(input.KeyConditionExpression ?? "").matchAll(/([#\w]+)\s*=\s*(:\w+)/g)];
  return Object.fromEntries(
    conditions.map(([, name = "", value = ""]) => [
      input.ExpressionAttributeNames?.[name] ?? name,
      input.ExpressionAttributeValues?.[value] ?? {},
    ]),
  );
}

function itemsByTableName(rawInput: unknown): [string, Item[]][] | undefined {
  const input = inputSchema.safeParse(rawInput).data;
  if (!input) return undefined;
  if (!input.TableName) return Object.entries(input.RequestItems ?? {});
  return [[input.TableName, [input.Key ?? input.Item ?? queriedKeys(input)]]];
}

function keyOf({ hashKey, rangeKey }: Table, whole: Item): Item {
  return Object.fromEntries([hashKey, ...(rangeKey ? [rangeKey] : [])].map((name) => [name, whole[name] ?? {}]));
}

export interface DynamoDbOptions {
  database: Dynalite;
  tables: Table[];
  region: string;
  onChange(change: ItemChange): void;
}

export interface DynamoDb extends AwsService {
  /** Refuses further calls, and waits until the writes under way have their stream records. */
  close(): Promise<void>;
}

/** DynamoDB over dynalite, which has no streams: a change is found by reading the item around the write. */
export function createDynamoDb({ database, tables, region, onChange }: DynamoDbOptions): DynamoDb {
  const tableNamed = (name: string) => tables.find((table) => table.name === name);
  const lastWriteByItem = new Map<string, Promise<unknown>>();
  let isClosed = false;

  async function forward(operation: string, input: unknown): Promise<Answer> {
    return { ...(await database.send(operation, input)), headers: [["Content-Type", "application/x-amz-json-1.0"]] };
  }

  async function read({ table, key }: Pick<ItemChange, "table" | "key">): Promise<Item | undefined> {
    return JSON.parse((await database.send("GetItem", { TableName: table.name, Key: key })).body).Item;
  }

  /** Runs after the earlier writes to these items, so that no other write falls between the two reads. */
  function inTurn(itemIds: string[], write: () => Promise<Answer>): Promise<Answer> {
    const queuedWrite = Promise.allSettled(itemIds.map((id) => lastWriteByItem.get(id))).then(write);
    for (const id of itemIds) lastWriteByItem.set(id, queuedWrite);
    return queuedWrite.finally(() => {
      for (const id of itemIds) if (lastWriteByItem.get(id) === queuedWrite) lastWriteByItem.delete(id);
    });
  }

  return {
    accessFor(operation, input) {
      if (!WRITES.has(operation) && !READS.has(operation)) return undefined;
      const action = `dynamodb:${operation}`;
      if (operation === "ListTables") return [{ action, resource: "*" }];
      return (itemsByTableName(input) ?? []).map(([name, items]): Access => {
        const hashKey = tableNamed(name)?.hashKey ?? "";
        const leadingKeys = items.flatMap((touched) => Object.values(touched[hashKey] ?? {}).map(String));
        return {
          action,
          resource: `arn:aws:dynamodb:${region}:${ACCOUNT_ID}:table/${name}`,
          context: leadingKeys.length > 0 ? { "dynamodb:LeadingKeys": leadingKeys } : {},
        };
      });
    },

    async close() {
      isClosed = true;
      await Promise.allSettled(lastWriteByItem.values());
    },

    async call(operation, input) {
      if (isClosed) return awsError("ServiceUnavailable", "The local stack is stopping.");
      const touched = itemsByTableName(input);
      if (!touched) return awsError("ValidationException", "The request's keys or items are malformed.");
      // The data folder may still hold a table that the program no longer declares.
      if (touched.some(([name]) => !tableNamed(name))) {
        return awsError("ResourceNotFoundException", "Requested resource not found");
      }
      const watched = touched.flatMap(([name, items]) => {
        const table = tableNamed(name);
        if (!table?.streamEnabled || !WRITES.has(operation)) return [];
        return items.map((whole) => ({ table, key: keyOf(table, whole) }));
      });
      if (watched.length === 0) return forward(operation, input);

      const itemIds = watched.map(({ table, key }) => table.name + JSON.stringify(key));
      return inTurn(itemIds, async () => {
        const before = await Promise.all(watched.map(read));
        const answer = await forward(operation, input);
        if (answer.status !== 200) return answer;
        const after = await Promise.all(watched.map(read));
        for (const [index, target] of watched.entries()) {
          if (isDeepStrictEqual(before[index], after[index])) continue;
          onChange({ ...target, before: before[index], after: after[index] });
        }
        return answer;
      });
    },
  };
}
