import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { NodeFunction } from "./function.ts";
import type { Statement } from "./iam.ts";
import { KEPT_LONGEST } from "./queues.ts";
import { following, keyedBy, statementsToFollow } from "./table-stream.ts";
import type { Tables } from "./tables.ts";

export interface AuditArgs {
  archive: string;
  tables: Tables;
  retentionDays: number;
  logRetentionDays: number;
  /** What else the processor may do. */
  statements: Statement[];
}

// Rate counters and index entries share the auth table, and are not worth an invocation.
const AUDITED_AUTH_ITEMS = keyedBy("user#", "session#", "keys#", "machine#");

/** Turns the tables' streams into the audit log. Only this function may write the events table. */
export class Audit extends pulumi.ComponentResource {
  readonly processor: NodeFunction;
  readonly deadLetters: aws.sqs.Queue;

  constructor(name: string, { archive, tables, ...args }: AuditArgs, opts?: pulumi.ComponentResourceOptions) {
    super("realmgate:aws:Audit", name, {}, opts);
    const child = { parent: this };
    const sources = [
      { label: "auth", table: tables.auth, filters: [AUDITED_AUTH_ITEMS] },
      ...tables.app
        .filter(({ audit }) => audit)
        .map(({ name, table }) => ({ label: `app-${name}`, table, filters: undefined })),
    ];
    this.deadLetters = new aws.sqs.Queue(`${name}-dead-letters`, KEPT_LONGEST, child);
    this.processor = new NodeFunction(
      name,
      {
        code: new pulumi.asset.FileArchive(archive),
        memorySize: 256,
        timeoutSeconds: 60,
        environment: {
          ...tables.environment,
          AUDIT_RETENTION_DAYS: String(args.retentionDays),
          DEAD_LETTERS_URL: this.deadLetters.url,
        },
        logRetentionDays: args.logRetentionDays,
        statements: [
          ...statementsToFollow(sources.map(({ table }) => table)),
          { actions: ["dynamodb:PutItem"], resources: [tables.events.arn] },
          { actions: ["sqs:SendMessage"], resources: [this.deadLetters.arn] },
          ...args.statements,
        ],
      },
      child,
    );
    for (const { label, table, filters } of sources) {
      new aws.lambda.EventSourceMapping(
        `${name}-${label}`,
        {
          ...following(table, this.processor.lambda, filters),
          destinationConfig: { onFailure: { destinationArn: this.deadLetters.arn } },
        },
        child,
      );
    }
    this.registerOutputs();
  }
}
