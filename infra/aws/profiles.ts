// The table that `getUsers` reads. It holds labels alone, so the app needs nothing of the auth table.
import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import { PROFILE_BACKFILL } from "../../authorizer/stack/profiles.ts";
import type { NodeFunction } from "./function.ts";
import type { Access } from "./iam.ts";
import { following, keyedBy } from "./table-stream.ts";
import type { Tables } from "./tables.ts";

/** Returns what a function needs for these actions on the table, which is nothing in a stack that has none. */
export function profilesAccess({ profiles }: Tables, ...actions: string[]): Access {
  if (!profiles) return { environment: {}, statements: [] };
  return {
    environment: { REALMGATE_PROFILES_TABLE: profiles.name },
    statements: [{ actions: actions.map((action) => `dynamodb:${action}`), resources: [profiles.arn] }],
  };
}

/**
 * Has the finisher copy the users that an earlier release stored, by one item that it hears of through the stream.
 * @param gate Its new code must be in place, so that it writes the profile of whoever signs in after the copy.
 */
export function startProfileBackfill(
  name: string,
  table: aws.dynamodb.Table,
  finisher: NodeFunction,
  gate: pulumi.Resource,
): void {
  const mapping = following(table, finisher.lambda, [keyedBy(PROFILE_BACKFILL)]);
  new aws.lambda.EventSourceMapping(name, mapping, { parent: finisher });
  const item = JSON.stringify({ pk: { S: PROFILE_BACKFILL }, sk: { S: "start" } });
  new aws.dynamodb.TableItem(
    name,
    { tableName: table.name, hashKey: "pk", rangeKey: "sk", item },
    { parent: finisher, dependsOn: gate },
  );
}
