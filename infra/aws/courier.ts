import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { NodeFunction } from "./function.ts";
import { KEPT_LONGEST } from "./queues.ts";
import { following, statementsToFollow } from "./table-stream.ts";
import { onlyKeys } from "./tables.ts";

export interface CourierArgs {
  archive: string;
  eventsTable: aws.dynamodb.Table;
  profiles: aws.dynamodb.Table;
  app: aws.lambda.Function;
  eventsPath: string;
  appTimeoutSeconds: number;
  logRetentionDays: number;
}

/** With the courier's pauses, which grow to 15 minutes, that is about a day. */
const TRIES = 100;
/** Each delivery takes an instance of the courier and one of the app, and a new account may have ten in all. */
const DELIVERIES_AT_ONCE = 2;
const LONGEST_INVOCATION_SECONDS = 900;

const QUEUE_ACTIONS = [
  "SendMessage",
  "ReceiveMessage",
  "DeleteMessage",
  "ChangeMessageVisibility",
  "GetQueueAttributes",
];

/** Brings the audit log's events to the app, at `eventsPath`. It reads the log, so the audit processor never waits. */
export class Courier extends pulumi.ComponentResource {
  readonly function: NodeFunction;
  readonly queue: aws.sqs.Queue;
  readonly deadLetters: aws.sqs.Queue;

  constructor(
    name: string,
    { eventsTable, profiles, app, ...args }: CourierArgs,
    opts?: pulumi.ComponentResourceOptions,
  ) {
    super("realmgate:aws:Courier", name, {}, opts);
    const child = { parent: this };
    // The margin is for the app's cold start, and the courier's own calls.
    const timeoutSeconds = Math.min(args.appTimeoutSeconds + 20, LONGEST_INVOCATION_SECONDS);
    this.deadLetters = new aws.sqs.Queue(`${name}-dead-letters`, KEPT_LONGEST, child);
    const redrivePolicy = pulumi.jsonStringify({ deadLetterTargetArn: this.deadLetters.arn, maxReceiveCount: TRIES });
    this.queue = new aws.sqs.Queue(
      name,
      { ...KEPT_LONGEST, visibilityTimeoutSeconds: timeoutSeconds + 10, redrivePolicy },
      child,
    );
    this.function = new NodeFunction(
      name,
      {
        code: new pulumi.asset.FileArchive(args.archive),
        memorySize: 256,
        timeoutSeconds,
        environment: {
          EVENTS_TABLE: eventsTable.name,
          PROFILES_TABLE: profiles.name,
          QUEUE_URL: this.queue.url,
          APP_FUNCTION: app.name,
          EVENTS_PATH: args.eventsPath,
          CALL_LIMIT_SECONDS: String(timeoutSeconds - 8),
        },
        logRetentionDays: args.logRetentionDays,
        statements: [
          ...statementsToFollow([eventsTable]),
          { actions: ["dynamodb:GetItem"], resources: [eventsTable.arn], conditions: onlyKeys("everybody#all#*") },
          { actions: ["dynamodb:GetItem"], resources: [profiles.arn] },
          { actions: QUEUE_ACTIONS.map((action) => `sqs:${action}`), resources: [this.queue.arn] },
          { actions: ["lambda:InvokeFunction"], resources: [app.arn] },
        ],
      },
      child,
    );
    const { lambda } = this.function;
    const forApp = { NewImage: { isForApp: { BOOL: [{ exists: true }] } } };
    new aws.lambda.EventSourceMapping(`${name}-events`, following(eventsTable, lambda, [forApp]), child);
    new aws.lambda.EventSourceMapping(
      `${name}-queue`,
      {
        eventSourceArn: this.queue.arn,
        functionName: lambda.arn,
        batchSize: 1,
        functionResponseTypes: ["ReportBatchItemFailures"],
        scalingConfig: { maximumConcurrency: DELIVERIES_AT_ONCE },
      },
      child,
    );
    this.registerOutputs();
  }
}
