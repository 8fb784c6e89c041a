// S3, DynamoDB, Parameter Store and SQS, and the random provider's one resource.
import { readAsset } from "./assets.ts";
import { statementsOf } from "./compute.ts";
import { atMostBytes, between, demand, distinct, oneOf, parseJson } from "./rules.ts";

const bucketOf = ({ bucket }, aws) => aws.find("s3.Bucket", { bucket });
const IN_BUCKET = { overwrites: true, replaceOn: ["bucket"], partOf: bucketOf };

function checkBucketPolicy({ bucket, policy }, aws) {
  atMostBytes(policy, 20_480, "the bucket policy");
  const { arn } = bucketOf({ bucket }, aws);
  // New buckets block public policies unless told otherwise.
  const blocksPublic = aws.list("s3.BucketPublicAccessBlock", { bucket })[0]?.blockPublicPolicy ?? true;
  for (const { Effect, Principal, Resource, Condition } of statementsOf(policy)) {
    demand(Principal, "a bucket policy needs a Principal");
    for (const one of [Resource].flat()) demand(`${one}/`.startsWith(`${arn}/`), `${one} is not in this bucket`);
    const isPublic = Effect === "Allow" && (Principal.AWS ?? Principal) === "*" && !Condition;
    demand(!(isPublic && blocksPublic), "public policies are blocked");
  }
}

function checkTable({ hashKey, rangeKey, attributes, billingMode, readCapacity, streamEnabled, streamViewType }) {
  const defined = attributes.map(({ name }) => name).sort();
  demand(String(defined) === String([hashKey, rangeKey].filter(Boolean).sort()), "attributes must be exactly the keys");
  demand((billingMode === "PAY_PER_REQUEST") === !readCapacity, "capacity goes with provisioned billing only");
  demand(!streamEnabled || streamViewType, "a stream needs streamViewType");
}

function checkParameter({ name, type, value }) {
  demand(!/^\/?(aws|ssm)/i.test(name), "names that start with aws or ssm are reserved");
  demand(!name.includes("/") || name.startsWith("/"), "a hierarchy starts with a slash");
  between(name.split("/").length - 1, 0, 15, "the depth of a name");
  oneOf(type, ["String", "StringList", "SecureString"], "type");
  demand(value && !/\{\{.*\}\}/.test(value), "a value cannot be empty or hold {{ }}");
  atMostBytes(value, 4096, "the value");
}

function checkLifecycle({ rules }) {
  between(rules.length, 1, 1000, "the number of rules");
  distinct(
    rules.map(({ id }) => id),
    "rule ids",
  );
  for (const { id, status, expiration } of rules) {
    atMostBytes(id, 255, "a rule's id");
    oneOf(status, ["Enabled", "Disabled"], "status");
    demand(Number.isInteger(expiration?.days) && expiration.days > 0, "an expiration needs a positive number of days");
  }
}

function checkQueue({ name, fifoQueue, messageRetentionSeconds, visibilityTimeoutSeconds, redrivePolicy }, aws) {
  demand(name.endsWith(".fifo") === Boolean(fifoQueue), "a FIFO queue's name, and no other, ends in .fifo");
  between(messageRetentionSeconds, 60, 1_209_600, "the retention");
  between(visibilityTimeoutSeconds, 0, 43_200, "the visibility timeout");
  if (!redrivePolicy) return;
  const { deadLetterTargetArn: arn, maxReceiveCount } = parseJson(redrivePolicy, "the redrive policy");
  demand(
    aws.find("sqs.Queue", { arn }).fifoQueue === fifoQueue,
    "the dead letters must be in a queue of the same kind",
  );
  between(maxReceiveCount, 1, 1000, "maxReceiveCount");
}

export const STORAGE = {
  "index.RandomPassword": { identity: ({ result }) => result, replaceOn: ["length", "special", "keepers"] },
  "s3.Bucket": {
    name: /^[a-z\d][a-z\d.-]{1,61}[a-z\d]$/,
    nameField: "bucket",
    global: true,
    onDelete: ({ bucket, forceDestroy }, aws) =>
      demand(forceDestroy || aws.list("s3.BucketObjectv2", { bucket }).length === 0, "the bucket is not empty"),
  },
  "s3.BucketPublicAccessBlock": IN_BUCKET,
  "s3.BucketPolicy": { ...IN_BUCKET, check: checkBucketPolicy },
  "s3.BucketLifecycleConfiguration": { ...IN_BUCKET, check: checkLifecycle },
  "s3.BucketObjectv2": {
    ...IN_BUCKET,
    replaceOn: ["bucket", "key"],
    check: ({ key }) => atMostBytes(key, 1024, "the key"),
    captures({ source }) {
      const bytes = readAsset(source);
      return { read: () => bytes };
    },
  },
  "dynamodb.Table": {
    name: /^[\w.-]{3,255}$/,
    replaceOn: ["hashKey", "rangeKey"],
    check: checkTable,
    onDelete: ({ deletionProtectionEnabled }) => demand(!deletionProtectionEnabled, "it is protected against deletion"),
  },
  "dynamodb.TableItem": {
    // The provider writes it on the condition that its key is free.
    identity: ({ tableName, item }) => [tableName, item],
    replaceOn: ["tableName", "hashKey", "rangeKey"],
    partOf: ({ tableName }, aws) => aws.find("dynamodb.Table", { name: tableName }),
    check({ tableName, hashKey, rangeKey, item }, aws) {
      const table = aws.find("dynamodb.Table", { name: tableName });
      demand(table.hashKey === hashKey && table.rangeKey === rangeKey, "the keys are not the table's");
      demand(
        [hashKey, rangeKey].every((key) => parseJson(item, "the item")[key]),
        "the item lacks a key",
      );
    },
  },
  "ssm.Parameter": { name: /^[\w./-]{1,900}$/, check: checkParameter },
  "sqs.Queue": {
    name: /^(?=.{1,80}$)[\w-]+(\.fifo)?$/,
    replaceOn: ["fifoQueue"],
    check: checkQueue,
  },
};
