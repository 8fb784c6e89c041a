// IAM and Lambda.
import { matchesGlob } from "node:path";
import { readZip, uploadArchive } from "./assets.ts";
import { atMostBytes, between, demand, oneOf, parseJson } from "./rules.ts";

const MEGABYTE = 1024 * 1024;
const RESERVED_VARIABLE =
  /^(_HANDLER|_X_AMZN_TRACE_ID|LAMBDA_(TASK_ROOT|RUNTIME_DIR)|AWS_((DEFAULT_)?REGION|EXECUTION_ENV|LAMBDA_(FUNCTION|LOG_GROUP|LOG_STREAM|RUNTIME|INITIALIZATION)_.*|ACCESS_KEY(_ID)?|SECRET_ACCESS_KEY|SESSION_TOKEN))$/;
const QUEUE_ACTIONS = ["ReceiveMessage", "DeleteMessage", "GetQueueAttributes"];
const STREAM_ACTIONS = ["DescribeStream", "GetRecords", "GetShardIterator", "ListStreams"];

export const statementsOf = (policy) => [parseJson(policy, "the policy").Statement ?? []].flat();

// Slashes mean nothing special to IAM's wildcards.
const flat = (text) => text.replaceAll("/", "|");
export const covers = (patterns, value) => [patterns].flat().some((pattern) => matchesGlob(flat(value), flat(pattern)));

export function demandTrust(role, service) {
  const trusts = statementsOf(role.assumeRolePolicy).some(({ Principal }) => covers(Principal.Service ?? [], service));
  demand(trusts, `the role cannot be assumed by ${service}`);
}

export function demandGrant(role, action, resource, aws) {
  const granted = aws
    .list("iam.RolePolicy", { role: role.name })
    .flatMap(({ policy }) => statementsOf(policy))
    .some(({ Effect, Action, Resource }) => Effect === "Allow" && covers(Action, action) && covers(Resource, resource));
  demand(granted, `the role may not do ${action} on ${resource}`);
}

function checkFunction(lambda, aws) {
  demandTrust(aws.find("iam.Role", { arn: lambda.role }), "lambda.amazonaws.com");
  oneOf(lambda.runtime, ["nodejs22.x", "nodejs24.x"], "runtime");
  oneOf(String(lambda.architectures ?? "x86_64"), ["arm64", "x86_64"], "architectures");
  between(lambda.memorySize, 128, 10_240, "memorySize");
  between(lambda.timeout, 1, 900, "timeout");
  const variables = lambda.environment?.variables ?? {};
  atMostBytes(JSON.stringify(variables), 4096, "the environment");
  for (const [name, value] of Object.entries(variables)) {
    demand(/^[a-z]\w+$/i.test(name) && typeof value === "string", `${name} is not a valid variable`);
    demand(!RESERVED_VARIABLE.test(name), `${name} is reserved`);
  }
}

/** Lambda takes its own copy of code in S3, which must be in the function's region and may be larger. */
function uploadCode({ code, s3Bucket, s3Key, region }, aws) {
  demand(Boolean(code) !== Boolean(s3Bucket), "it needs its code either directly or from S3");
  if (s3Bucket)
    demand(aws.find("s3.Bucket", { bucket: s3Bucket }).region === region, "the bucket is in another region");
  const archive = code
    ? uploadArchive(code)
    : readZip(aws.find("s3.BucketObjectv2", { bucket: s3Bucket, key: s3Key }).read());
  const unzippedSize = Object.values(archive.sizes).reduce((sum, size) => sum + size, 0);
  if (code) between(archive.zippedSize, 0, 50 * MEGABYTE, "the archive's size");
  between(unzippedSize, 1, 250 * MEGABYTE, "the code's size");
  return { archive };
}

function checkQueueSource(
  { eventSourceArn, startingPosition, batchSize, maximumBatchingWindowInSeconds, scalingConfig },
  lambda,
  role,
  aws,
) {
  const { fifoQueue, visibilityTimeoutSeconds = 30 } = aws.find("sqs.Queue", { arn: eventSourceArn });
  between(scalingConfig?.maximumConcurrency, 2, 1000, "maximumConcurrency");
  demand(!startingPosition, "a queue has no starting position");
  demand(!(fifoQueue && maximumBatchingWindowInSeconds), "a FIFO queue has no batching window");
  between(batchSize, 1, maximumBatchingWindowInSeconds ? 10_000 : 10, "batchSize");
  demand(
    visibilityTimeoutSeconds >= (lambda.timeout ?? 3),
    "the queue's visibility timeout is less than the function's timeout",
  );
  for (const action of QUEUE_ACTIONS) demandGrant(role, `sqs:${action}`, eventSourceArn, aws);
}

function checkMapping(mapping, aws) {
  const lambda = aws.find("lambda.Function", { arn: mapping.functionName });
  const role = aws.find("iam.Role", { arn: lambda.role });
  demand(mapping.eventSourceArn, "an event source is required");
  if (mapping.eventSourceArn.startsWith("arn:aws:sqs:")) return checkQueueSource(mapping, lambda, role, aws);
  aws.find("dynamodb.Table", { streamArn: mapping.eventSourceArn });
  oneOf(mapping.startingPosition, ["TRIM_HORIZON", "LATEST"], "startingPosition");
  between(mapping.batchSize, 1, 10_000, "batchSize");
  between(mapping.maximumRetryAttempts, -1, 10_000, "maximumRetryAttempts");
  for (const action of STREAM_ACTIONS) demandGrant(role, `dynamodb:${action}`, mapping.eventSourceArn, aws);
  const queue = mapping.destinationConfig?.onFailure?.destinationArn;
  if (queue) demandGrant(role, "sqs:SendMessage", aws.find("sqs.Queue", { arn: queue }).arn, aws);
  const filters = mapping.filterCriteria?.filters ?? [];
  between(filters.length, 0, 5, "the number of filters");
  for (const { pattern } of filters) parseJson(pattern, "a filter");
}

export const COMPUTE = {
  "iam.Role": {
    name: /^[\w+=,.@-]{1,64}$/,
    global: true,
    check({ assumeRolePolicy }) {
      atMostBytes(assumeRolePolicy, 2048, "the trust policy");
      for (const { Principal } of statementsOf(assumeRolePolicy)) demand(Principal, "a trust policy needs a Principal");
    },
  },
  "iam.RolePolicy": {
    name: /^[\w+=,.@-]{1,128}$/,
    identity: ({ role, name }) => [role, name],
    overwrites: true,
    global: true,
    replaceOn: ["role"],
    holds: ({ role }, aws) => [aws.find("iam.Role", { name: role })],
    check({ role, name, policy }, aws) {
      const others = aws.list("iam.RolePolicy", { role }).filter((other) => other.name !== name);
      const together = [policy, ...others.map((other) => other.policy)].join("");
      atMostBytes(together.replace(/\s/g, ""), 10_240, "the sum of the role's inline policies");
      for (const { Action = [], Resource = [], Principal } of statementsOf(policy)) {
        const [actions, resources] = [[Action].flat(), [Resource].flat()];
        demand(!Principal, "a role's policy cannot have a Principal");
        demand(actions.length && actions.every((action) => /^[a-z\d-]+:[\w*]+$/.test(action)), "malformed Action");
        demand(resources.length && resources.every((arn) => /^(\*|arn:(.*?:){4}.+)$/.test(arn)), "malformed Resource");
      }
    },
  },
  "lambda.Function": { name: /^[\w-]{1,64}$/, check: checkFunction, captures: uploadCode },
  "lambda.Permission": {
    name: /^[\w.-]{1,100}$/,
    nameField: "statementId",
    identity: (permission) => [permission.function, permission.statementId],
    replaceOn: ["action", "function", "principal", "sourceArn", "qualifier"],
    partOf: (permission, aws) => aws.find("lambda.Function", { name: permission.function }),
    check: ({ sourceArn }) => demand(/^arn:aws:[\w-]+:[\w-]*:(\d{12})?:./.test(sourceArn), "malformed sourceArn"),
  },
  "lambda.EventSourceMapping": {
    identity: ({ eventSourceArn, functionName }) => [eventSourceArn, functionName],
    replaceOn: ["eventSourceArn", "startingPosition"],
    check: checkMapping,
  },
};
