import { statSync } from "node:fs";
import { join } from "node:path";
import { DynamoDB } from "@aws-sdk/client-dynamodb";
import { SSM } from "@aws-sdk/client-ssm";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { type Fixture, startFixture } from "./harness.ts";

let stack: Fixture;
let TableName: string;
let isSsmDown = false;

beforeAll(async () => {
  stack = await startFixture({
    intercept(service, _request, response) {
      if (service !== "ssm" || !isSsmDown) return false;
      response.writeHead(503).end("{}");
      return true;
    },
  });
  TableName = String(stack.outputs.table);
}, 60_000);

function asServer() {
  const accessKeyId = stack.functions.server?.environment.AWS_ACCESS_KEY_ID ?? "";
  return { ...stack.aws, credentials: { accessKeyId, secretAccessKey: "local" }, maxAttempts: 1 };
}

function processed({ logLines }: Fixture) {
  const prefix = "[processor] {";
  return logLines.filter((line) => line.startsWith(prefix)).map((line) => JSON.parse(line.slice(prefix.length - 1)));
}

describe("IAM", () => {
  const denied = { name: "AccessDeniedException" };

  test("lets a role do what its policy names, and nothing else", async () => {
    const [ssm, dynamodb] = [new SSM(asServer()), new DynamoDB(asServer())];
    await ssm.getParameter({ Name: "/secret" });
    await dynamodb.getItem({ TableName, Key: { pk: { S: "own-1" } } });
    await expect(ssm.getParameter({ Name: "/other" })).rejects.toMatchObject(denied);
    await expect(ssm.getParameters({ Names: ["/secret"] })).rejects.toMatchObject(denied);
    await expect(dynamodb.getItem({ TableName, Key: { pk: { S: "other" } } })).rejects.toMatchObject(denied);
    await expect(dynamodb.putItem({ TableName, Item: { pk: { S: "own-1" } } })).rejects.toMatchObject(denied);
    await expect(dynamodb.scan({ TableName })).rejects.toMatchObject(denied);
  });

  test("refuses credentials of no role", async () => {
    const ssm = new SSM({ ...stack.aws, credentials: { accessKeyId: "OTHER", secretAccessKey: "local" } });
    await expect(ssm.getParameter({ Name: "/other" })).rejects.toMatchObject({ name: "UnrecognizedClientException" });
  });
});

describe("SSM", () => {
  test("decrypts only when asked, lists missing names, and holds the local URL", async () => {
    const ssm = new SSM(stack.aws);
    const plain = await ssm.getParameters({ Names: ["/secret", "/other", "/missing"], WithDecryption: true });
    expect(plain.Parameters?.map(({ Value }) => Value)).toEqual([expect.stringMatching(/^\w{32}$/), stack.url]);
    expect(plain.InvalidParameters).toEqual(["/missing"]);
    expect((await ssm.getParameter({ Name: "/secret" })).Parameter?.Value).not.toBe(plain.Parameters?.[0]?.Value);
  });

  test("can be intercepted", async () => {
    isSsmDown = true;
    const call = new SSM(asServer()).getParameter({ Name: "/secret" });
    await expect(call).rejects.toMatchObject({ $metadata: { httpStatusCode: 503 } });
    isSsmDown = false;
  });
});

describe("streams", () => {
  beforeEach(() => {
    stack.logLines.length = 0;
  });

  test("deliver each change that passes the filter, in order", async () => {
    const dynamodb = new DynamoDB(stack.aws);
    const Key = { pk: { S: "watched" } };
    const [first, second] = [1, 2].map((n) => ({ ...Key, n: { N: String(n) } }));
    await dynamodb.putItem({ TableName, Item: { pk: { S: "filtered-out" } } });
    for (const Item of [first, first, second]) await dynamodb.putItem({ TableName, Item });
    for (const _time of [1, 2]) await dynamodb.deleteItem({ TableName, Key });
    await expect
      .poll(() => processed(stack), { timeout: 10_000 })
      .toMatchObject([
        { eventName: "INSERT", eventSource: "aws:dynamodb", dynamodb: { Keys: Key, NewImage: first } },
        { eventName: "MODIFY", dynamodb: { OldImage: first, NewImage: second } },
        { eventName: "REMOVE", dynamodb: { OldImage: second } },
      ]);
  });

  test.each(["report", "throw"])("send only the bad record to the queue when the function does %s", async (fault) => {
    const records = ["none", fault, "none"].map((kind, index) => ({
      dynamodb: { SequenceNumber: `${index}`, Keys: { pk: { S: "w" } }, NewImage: { fault: { S: kind } } },
    }));
    await stack.streams.deliver(TableName, records);
    expect(stack.streams.queues["dead-letters"]?.splice(0)).toMatchObject([
      { requestContext: { approximateInvokeCount: 3 }, DDBStreamBatchInfo: { startSequenceNumber: "1", batchSize: 1 } },
    ]);
    await expect.poll(() => processed(stack)).toEqual([records[0], records[2]]);
  });
});

test("items, generated secrets and undelivered records outlive a restart", async () => {
  const secretOf = async ({ aws }: Fixture) =>
    (await new SSM(aws).getParameter({ Name: "/secret", WithDecryption: true })).Parameter;
  const Item = { pk: { S: "waiting" } };
  const first = await startFixture({ config: { paused: "yes" } });
  const { dataDir } = first;
  const secret = await secretOf(first);
  await new DynamoDB(first.aws).putItem({ TableName, Item });
  await first.stop();

  const second = await startFixture({ dataDir });
  expect(await secretOf(second)).toEqual(secret);
  expect((await new DynamoDB(second.aws).getItem({ TableName, Key: Item })).Item).toEqual(Item);
  await expect.poll(() => processed(second), { timeout: 10_000 }).toMatchObject([{ dynamodb: { NewImage: Item } }]);
  expect(statSync(join(dataDir, "secrets.json")).mode & 0o777).toBe(0o600);
  await second.stop();

  expect(await secretOf(await startFixture({ dataDir, config: { secret: "new" } }))).toMatchObject({ Version: 2 });
}, 60_000);
