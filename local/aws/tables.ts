import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { type Declared, type DeclaredResource, declared } from "../program/declaration.ts";
import { inert } from "../program/inputs.ts";
import type { Dynalite } from "./dynalite.ts";
import type { AwsService } from "./endpoint.ts";

export const TABLE = {
  type: "aws:dynamodb/table:Table",
  inputs: z.strictObject({
    hashKey: z.string(),
    rangeKey: z.string().optional(),
    attributes: z.array(z.strictObject({ name: z.string(), type: z.enum(["S", "N", "B"]) })),
    billingMode: inert,
    readCapacity: inert,
    writeCapacity: inert,
    streamEnabled: z.boolean().default(false),
    streamViewType: z.literal("NEW_AND_OLD_IMAGES").optional(),
    // AWS deletes expired items days late, so nothing may rely on their going.
    ttl: inert,
    pointInTimeRecovery: inert,
    deletionProtectionEnabled: inert,
    serverSideEncryption: inert,
  }),
};

export const TABLE_ITEM = {
  type: "aws:dynamodb/tableItem:TableItem",
  inputs: z.strictObject({ tableName: z.string(), hashKey: z.string(), rangeKey: inert, item: z.string() }),
};

export type Table = Declared<typeof TABLE>;

/** Creates the table unless the data folder has it already, and waits until it takes requests. */
export async function ensureTable(database: Dynalite, table: Table): Promise<void> {
  const TableName = table.name;
  const KeySchema = [
    { AttributeName: table.hashKey, KeyType: "HASH" },
    ...(table.rangeKey ? [{ AttributeName: table.rangeKey, KeyType: "RANGE" }] : []),
  ];
  // The other attributes of a user's table belong to its indexes, which are left out.
  const attributes = table.attributes.filter(
    ({ name }) => table.isOurs || [table.hashKey, table.rangeKey].includes(name),
  );
  const created = await database.send("CreateTable", {
    TableName,
    KeySchema,
    AttributeDefinitions: attributes.map(({ name, type }) => ({ AttributeName: name, AttributeType: type })),
    BillingMode: "PAY_PER_REQUEST",
  });
  if (created.status !== 200 && !created.body.includes("ResourceInUseException")) {
    throw new Error(`DynamoDB refuses the table "${table.logicalName}": ${created.body}`);
  }
  for (let attempt = 0; attempt < 500; attempt += 1) {
    const stored = JSON.parse((await database.send("DescribeTable", { TableName })).body).Table;
    if (!isDeepStrictEqual(stored.KeySchema, KeySchema)) {
      throw new Error(`The keys of the table "${table.logicalName}" changed. Delete dynamodb/ in the data folder.`);
    }
    if (stored.TableStatus === "ACTIVE") return;
    await sleep(10);
  }
  throw new Error(`The table "${table.logicalName}" does not become active. Delete dynamodb/ in the data folder.`);
}

/** Writes each declared item. One that is there already makes no stream record, as after a deploy with no change. */
export async function putDeclaredItems(resources: DeclaredResource[], dynamodb: AwsService): Promise<void> {
  for (const { logicalName, tableName, item } of declared(resources, TABLE_ITEM)) {
    const { status, body } = await dynamodb.call("PutItem", { TableName: tableName, Item: JSON.parse(item) });
    if (status !== 200) throw new Error(`DynamoDB refuses the item "${logicalName}": ${body}`);
  }
}
