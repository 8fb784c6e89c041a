import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { DynamoDB } from "@aws-sdk/client-dynamodb";
import { SSM } from "@aws-sdk/client-ssm";
import { beforeAll, describe, expect, test } from "vitest";
import { evaluateProgram } from "../../../local/program/evaluate.ts";
import { newFolder, openNextRequire, type SiteFixture, startFixture, startSite } from "./harness.ts";

const { S3 } = openNextRequire("@aws-sdk/client-s3");
const { SQS } = openNextRequire("@aws-sdk/client-sqs");
const noticesOf = ({ logLines }) => logLines.filter((line) => line.startsWith("The local stack goes on"));

describe("what a user adds", () => {
  let stack: SiteFixture;
  let environment: Record<string, string>;
  beforeAll(async () => {
    stack = await startSite({ config: { additions: "true" } });
    environment = (await stack.run("environment")).result;
  });

  test.each([
    'aws:rds/instance:Instance "database"',
    'aws:lambda/function:Function "app"',
    'aws:iam/rolePolicyAttachment:RolePolicyAttachment "app"',
    'aws:apigateway/restApi:RestApi "api"',
    'aws:apigateway/response:Response "denied"',
    'aws:cloudfront/distribution:Distribution "edge"',
    'aws:s3/bucketObjectv2:BucketObjectv2 "inline"',
    'globalSecondaryIndexes of aws:dynamodb/table:Table "orders"',
    'redrivePolicy of aws:sqs/queue:Queue "work"',
    "the invoke aws:ec2/getVpc:getVpc",
  ])("%s is named once, in the one line", (name) => {
    expect(noticesOf(stack).map((line) => line.split(name).length - 1)).toEqual([1]);
  });

  test("has outputs that the program can use", () => {
    expect(environment).toMatchObject({
      DATABASE_URL: expect.stringMatching(/^postgres:\/\/[\w-]+\.invalid:\d+$/),
      DATABASE_HOST: expect.stringMatching(/\.invalid$/),
      SECRET_ARN: expect.stringMatching(/^arn:aws:secretsmanager:us-east-1:\d{12}:secret\/token-/),
      SUFFIX: expect.stringMatching(/^[0-9a-f]+$/),
      VPC: expect.stringMatching(/^local-/),
      EXISTING: expect.stringMatching(/^arn:aws:dynamodb:/),
      NETWORK: "vpcId.invalid",
      OTHER_SITE: "https://other.example.com",
    });
  });

  test("a table, a parameter, a queue and a bucket are served under the app's grants", async () => {
    const dynamodb = new DynamoDB(stack.asApp);
    const Item = { pk: { S: "1" } };
    await dynamodb.putItem({ TableName: environment.FIRST_TABLE, Item });
    expect((await dynamodb.scan({ TableName: environment.FIRST_TABLE })).Items).toEqual([Item]);
    expect((await new DynamoDB(stack.aws).scan({ TableName: environment.SECOND_TABLE })).Items).toEqual([]);
    await expect(dynamodb.scan({ TableName: environment.SECOND_TABLE })).rejects.toThrow("not authorized");
    expect((await new SSM(stack.asApp).getParameter({ Name: "/flag" })).Parameter.Value).toBe("on");
    const sent = await new SQS(stack.asApp).sendMessage({ QueueUrl: environment.QUEUE_URL, MessageBody: "a" });
    expect(sent).toHaveProperty("MessageId");
    expect(await new S3(stack.asApp).putObject({ Bucket: environment.BUCKET, Key: "a", Body: "a" })).toHaveProperty(
      "ETag",
    );
    expect(environment.BUCKET).not.toBe(stack.outputs.cache);
  });

  test("a table that DynamoDB refuses is named", () => {
    expect(stack.logLines.filter((line) => line.includes('"refused"'))).toHaveLength(1);
  });

  test("an unknown type does not stop a program that has no component of ours", async () => {
    const bare = await startFixture({ config: { network: "true" } });
    expect(noticesOf(bare)).toEqual([expect.stringMatching(/: aws:ec2\/vpc:Vpc "network"\.$/)]);
  });
});

test.each([
  ["unknown-type", /^The local stack does not model the resource type aws:ec2\/vpc:Vpc.*$/],
  ["unknown-input", /^The local stack does not model layers of aws:lambda\/function:Function.*$/],
  ["no-delete", /^The mapping "work" needs sqs:DeleteMessage.*$/],
  ["short-visibility", /^The mapping "work" needs a visibility timeout.*$/],
])("a mistake in a component of ours stops the start: %s", async (mistake, message) => {
  await expect(startSite({ config: { mistake } })).rejects.toThrow(message);
});

test("transforms run from the nearest parent to the stack, and an input without a model is named", async () => {
  const stack = await startSite({ config: { transforms: "true" } });
  expect((await stack.run("environment")).result).toMatchObject({ TRAIL: "site outer stack", DECLARED: "declared" });
  expect(noticesOf(stack)).toEqual([expect.stringContaining('layers of aws:lambda/function:Function "app"')]);
});

test("the program gets the config of Pulumi.yaml, as Pulumi passes it", async () => {
  const projectDir = newFolder();
  const config = {
    text: "a",
    number: 5,
    "shop:flag": { type: "boolean", default: false },
    list: ["a", 1],
    map: { value: { A: "b" } },
    plainMap: { A: "b" },
    unset: { type: "string" },
    replaced: { default: "project" },
    "aws:region": { value: "eu-west-1" },
  };
  writeFileSync(join(projectDir, "Pulumi.yaml"), JSON.stringify({ name: "shop", config }));
  const stack = await startSite({ projectDir, config: { replaced: "flag" } });
  expect(stack.outputs.config).toMatchObject({
    "shop:text": "a",
    "shop:number": "5",
    "shop:flag": "false",
    "shop:list": '["a",1]',
    "shop:map": '{"A":"b"}',
    "shop:plainMap": '{"A":"b"}',
    "shop:replaced": "flag",
  });
  expect(stack.outputs.config).not.toHaveProperty(["shop:unset"]);
  expect([stack.aws.region, stack.outputs.mode, stack.logLines]).toEqual(["eu-west-1", "start", []]);
});

test("REALMGATE_LOCAL is dev under the option dev", async () => {
  const projectDir = newFolder();
  writeFileSync(join(projectDir, "Pulumi.yaml"), "name: shop\nmain: index.mjs");
  writeFileSync(join(projectDir, "index.mjs"), "export const mode = process.env.REALMGATE_LOCAL;");
  const memoryFile = join(projectDir, "memory.json");
  const { outputs } = await evaluateProgram({ projectDir, memoryFile, config: {}, dev: true, progress() {} });
  expect(outputs).toEqual({ mode: "dev" });
});
