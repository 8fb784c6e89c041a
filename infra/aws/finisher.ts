import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { CheckedSettings } from "../config/check.ts";
import { NodeFunction } from "./function.ts";
import { onProfiles } from "./profiles.ts";
import { following, keyedBy, statementsToFollow } from "./table-stream.ts";
import { onlyKeys, type Tables } from "./tables.ts";
import { tokenSettingsOf } from "./token-settings.ts";

export interface FinisherArgs {
  archive: string;
  tables: Tables;
  profiles: aws.dynamodb.Table | undefined;
  revocationTable: aws.dynamodb.Table;
  settings: CheckedSettings;
}

const EXISTS = [{ exists: true }];
const ENDINGS = [
  { ...keyedBy("session#"), NewImage: { ending: { M: { at: { S: EXISTS } } } } },
  { ...keyedBy("user#"), NewImage: { isRevoking: { BOOL: EXISTS } } },
  { ...keyedBy("user#"), NewImage: { isTakingRole: { BOOL: EXISTS } } },
];

/** Completes each ending, block, loss of a role and deletion that a fault has cut short. It can reach no key and no secret. */
export function createFinisher(name: string, args: FinisherArgs, parent: pulumi.Resource): NodeFunction {
  const { tables, profiles, revocationTable, settings } = args;
  const { auth: authTable, events: eventsTable } = tables;
  const finisher = new NodeFunction(
    name,
    {
      code: new pulumi.asset.FileArchive(args.archive),
      memorySize: 512,
      timeoutSeconds: 120,
      environment: {
        AUTH_TABLE: authTable.name,
        EVENTS_TABLE: eventsTable.name,
        REALMGATE_ENDED_TABLE: revocationTable.name,
        TOKEN_SETTINGS: tokenSettingsOf(settings),
      },
      logRetentionDays: settings.logRetentionDays,
      statements: [
        ...statementsToFollow([authTable, profiles ?? []].flat()),
        {
          actions: ["GetItem", "UpdateItem", "DeleteItem", "Query"].map((action) => `dynamodb:${action}`),
          resources: [authTable.arn],
          conditions: onlyKeys("user#*", "session#*", "index#session#*", "upstream#*"),
        },
        {
          actions: ["dynamodb:DeleteItem"],
          resources: [authTable.arn],
          conditions: onlyKeys("account#*", "index#account#*", "directory#*"),
        },
        { actions: ["dynamodb:Query"], resources: [eventsTable.arn], conditions: onlyKeys("person#*") },
        { actions: ["dynamodb:PutItem"], resources: [revocationTable.arn] },
        { actions: ["dynamodb:Query"], resources: [authTable.arn], conditions: onlyKeys("directory#names") },
        ...onProfiles(profiles, ["dynamodb:PutItem", "dynamodb:DeleteItem"]),
      ],
    },
    { parent },
  );
  new aws.lambda.EventSourceMapping(
    name,
    // The request that began an ending has usually finished it within that second.
    { ...following(authTable, finisher.lambda, ENDINGS), maximumBatchingWindowInSeconds: 1 },
    { parent: finisher },
  );
  return finisher;
}
