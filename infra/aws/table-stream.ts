import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { Statement } from "./iam.ts";

export const statementsToFollow = (tables: aws.dynamodb.Table[]): Statement[] => [
  {
    actions: ["dynamodb:DescribeStream", "dynamodb:GetRecords", "dynamodb:GetShardIterator"],
    // A stream's ARN changes when it is turned on again.
    resources: tables.map(({ arn }) => pulumi.interpolate`${arn}/stream/*`),
  },
  { actions: ["dynamodb:ListStreams"], resources: ["*"] }, // IAM offers no narrower resource for it
];

/** The settings of a mapping that tries a record for as long as the stream has it. */
export const following = (table: aws.dynamodb.Table, lambda: aws.lambda.Function, patterns?: object[]) => ({
  eventSourceArn: table.streamArn,
  functionName: lambda.arn,
  startingPosition: "TRIM_HORIZON",
  batchSize: 100,
  filterCriteria: patterns && { filters: patterns.map((dynamodb) => ({ pattern: JSON.stringify({ dynamodb }) })) },
  functionResponseTypes: ["ReportBatchItemFailures"],
  bisectBatchOnFunctionError: true,
  // Lambda's default, but the provider would keep an earlier value if it were left out.
  maximumRetryAttempts: -1,
});

/** A filter for the records of items whose `pk` has one of these prefixes. */
export const keyedBy = (...prefixes: string[]): object => ({
  Keys: { pk: { S: prefixes.map((prefix) => ({ prefix })) } },
});
