// The table that `getUsers` reads. It holds labels alone, so the app needs nothing of the auth table.
import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import { PROFILE_BACKFILL, profilesTableName } from "../../authorizer/stack/profiles.ts";
import type { NodeFunction } from "./function.ts";
import type { Statement } from "./iam.ts";
import { following, keyedBy } from "./table-stream.ts";
import type { Tables } from "./tables.ts";

export const createProfilesTable = (name: string, tables: Tables, revocationTable: aws.dynamodb.Table) =>
  tables.add(name, { name: revocationTable.name.apply(profilesTableName), streamEnabled: true });

/** Returns the statement of these actions on the table, which a project with its own web/ does not have. */
export const onProfiles = (table: aws.dynamodb.Table | undefined, actions: string[]): Statement[] =>
  table ? [{ actions, resources: [table.arn] }] : [];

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
