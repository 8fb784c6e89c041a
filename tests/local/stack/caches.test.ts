import { Readable } from "node:stream";
import { afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { openNextRequire, type SiteFixture, send, startSite } from "./harness.ts";

const { S3 } = openNextRequire("@aws-sdk/client-s3");
const { SQS } = openNextRequire("@aws-sdk/client-sqs");

let stack: SiteFixture;
const intercepted = new Set();
beforeAll(async () => {
  stack = await startSite({ intercept: (service) => void intercepted.add(service) });
});
afterEach(() => vi.useRealTimers());

const skipAhead = (seconds) =>
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + seconds * 1000, shouldAdvanceTime: true });
const statusOf = (call) => call.catch((error) => error).then(({ $metadata }) => $metadata.httpStatusCode);

describe("S3", () => {
  test("serves OpenNext's s3-lite", async () => {
    expect((await stack.run("cache", "get", "page")).result).toEqual({
      value: "seeded",
      lastModified: expect.any(Number),
    });
    await stack.run("cache", "set", "é a", { html: "new" });
    expect((await stack.run("cache", "get", "é a")).result.value).toEqual({ html: "new" });
    expect(await stack.run("cache", "delete", "é a")).toEqual({});
    expect(await stack.run("cache", "get", "é a")).toEqual({ error: "Not found" });
    expect(intercepted).toContain("s3");
  });

  test("serves the AWS SDK, with ranges and conditions", async () => {
    const s3 = new S3(stack.asApp);
    const object = { Bucket: stack.outputs.cache, Key: "a/b+c" };
    const Body = Readable.from([Buffer.from("01234"), Buffer.from("56789")]);
    const { ETag } = await s3.putObject({ ...object, Body, ContentLength: 10, ContentType: "text/plain" });
    const head = await s3.headObject(object);
    expect(head).toMatchObject({ ETag, ContentLength: 10, ContentType: "text/plain", LastModified: expect.any(Date) });
    for (const [Range, text, ContentRange] of [
      ["bytes=2-4", "234", "bytes 2-4/10"],
      ["bytes=8-20", "89", "bytes 8-9/10"],
      ["bytes=-3", "789", "bytes 7-9/10"],
    ]) {
      const part = await s3.getObject({ ...object, Range });
      expect([await part.Body.transformToString(), part.ContentRange]).toEqual([text, ContentRange]);
    }
    expect(await statusOf(s3.getObject({ ...object, Range: "bytes=10-" }))).toBe(416);
    expect(await statusOf(s3.getObject({ ...object, IfNoneMatch: ETag }))).toBe(304);
    expect(await statusOf(s3.putObjectTagging({ ...object, Tagging: { TagSet: [] } }))).toBe(501);
  });

  test("follows the role, and tells of a missing key only with s3:ListBucket", async () => {
    const s3 = new S3(stack.asApp);
    const { cache, code } = stack.outputs;
    expect(await statusOf(s3.headObject({ Bucket: code, Key: "app.zip" }))).toBe(200);
    expect(await statusOf(s3.deleteObject({ Bucket: code, Key: "app.zip" }))).toBe(403);
    expect(await statusOf(s3.putObject({ Bucket: code, Key: "a", Body: "a" }))).toBe(403);
    await expect(s3.getObject({ Bucket: code, Key: "missing" })).rejects.toMatchObject({ name: "AccessDenied" });
    await expect(s3.getObject({ Bucket: cache, Key: "missing" })).rejects.toMatchObject({ name: "NoSuchKey" });
  });

  test("keeps writes over a restart, but for a changed seed and what has expired", async () => {
    const first = await startSite();
    const Bucket = first.outputs.cache;
    const keys = ["page.cache", "changing", "brief/a", "kept/a"];
    for (const Key of keys) await new S3(first.aws).putObject({ Bucket, Key, Body: "written" });
    await first.stop();
    async function contentsAfterRestart(config) {
      const next = await startSite({ dataDir: first.dataDir, config });
      const read = (Key) =>
        new S3(next.aws).getObject({ Bucket, Key }).then(
          ({ Body }) => Body.transformToString(),
          ({ name }) => name,
        );
      return Promise.all(keys.map(read)).finally(next.stop);
    }
    expect(await contentsAfterRestart({})).toEqual(["written", "written", "written", "written"]);
    skipAhead(2 * 86_400);
    expect(await contentsAfterRestart({ seed: "second" })).toEqual(["written", "second", "NoSuchKey", "written"]);
  });
});

describe("SQS", () => {
  const received = ({ logLines }, group) =>
    logLines
      .filter((line) => line.startsWith("[worker] {"))
      .map((line) => JSON.parse(line.slice("[worker] ".length)))
      .filter(({ attributes }) => attributes.MessageGroupId === group);
  const bodiesIn = (group, site = stack) =>
    expect.poll(() => received(site, group).map(({ body }) => body), { timeout: 20_000 });
  const enqueue = (MessageGroupId, MessageBody, MessageDeduplicationId = MessageGroupId + MessageBody, site = stack) =>
    new SQS(site.asApp).sendMessage({
      QueueUrl: site.outputs.queueUrl,
      MessageGroupId,
      MessageBody,
      MessageDeduplicationId,
    });

  test("takes a message from OpenNext's sqs-lite to the function, in AWS's event", async () => {
    await stack.run("enqueue", { MessageBody: { url: "/" }, MessageGroupId: "lite", MessageDeduplicationId: "1" });
    await bodiesIn("lite").toEqual(['{"url":"/"}']);
    expect(received(stack, "lite")[0]).toMatchObject({
      eventSource: "aws:sqs",
      eventSourceARN: expect.stringMatching(/^arn:aws:sqs:.*\.fifo$/),
      attributes: { ApproximateReceiveCount: "1", MessageDeduplicationId: "1", SequenceNumber: expect.any(String) },
    });
    expect(intercepted).toContain("sqs");
  });

  test("has loopback URLs, since the AWS SDK prefers them to AWS_ENDPOINT_URL", () => {
    expect(new URL(stack.outputs.queueUrl).origin).toBe(stack.aws.endpoint);
  });

  test.each(["report", "throw"])("delivers again after a %s, and holds back only that group", async (fault) => {
    const sentAt = Date.now();
    await enqueue(fault, fault);
    await bodiesIn(fault).toEqual([fault]);
    await enqueue(fault, "next");
    await enqueue(`beside-${fault}`, "other");
    await bodiesIn(fault).toEqual([fault, fault, "next"]);
    const firstReceivedAt = ({ attributes }) => Number(attributes.ApproximateFirstReceiveTimestamp);
    const next = firstReceivedAt(received(stack, fault)[2]);
    expect(next - sentAt).toBeGreaterThanOrEqual(2000);
    expect(firstReceivedAt(received(stack, `beside-${fault}`)[0])).toBeLessThanOrEqual(next);
  });

  test("drops a duplicate for 5 minutes", async () => {
    await enqueue("twice", "first", "same");
    await bodiesIn("twice").toEqual(["first"]);
    skipAhead(270);
    await enqueue("twice", "second", "same");
    skipAhead(31);
    await enqueue("twice", "third", "same");
    await bodiesIn("twice").toEqual(["first", "third"]);
  });

  test("refuses a message without a group, and a role without the grant", async () => {
    await expect(enqueue(undefined, "a")).rejects.toThrow("MessageGroupId");
    const credentials = { accessKeyId: stack.functions.worker.environment.AWS_ACCESS_KEY_ID, secretAccessKey: "local" };
    const asWorker = { ...stack, asApp: { ...stack.asApp, credentials } };
    await expect(enqueue("g", "a", "a", asWorker)).rejects.toThrow("not authorized to perform: sqs:SendMessage");
  });

  test("keeps waiting messages over a restart", async () => {
    const first = await startSite({ config: { noWorker: "true" } });
    await enqueue("waiting", "a", "a", first);
    await first.stop();
    await bodiesIn("waiting", await startSite({ dataDir: first.dataDir })).toEqual(["a"]);
  });
});

describe("CloudFront's cache", () => {
  let count = 0;
  /** A new address, whose answer has these headers. The function asks for it, and gives Hit or Miss with the answer. */
  function address(prefix, headers = {}, statusCode = 200) {
    const path = `/${prefix}/${++count}`;
    return async ({ query, ...options } = {}) => {
      const prelude = JSON.stringify({ statusCode, headers });
      const answer = await send(stack.url, path, { ...options, query: { prelude, ...query } });
      return { ...answer, cache: answer.headers["x-cache"]?.replace(" from cloudfront", "") };
    };
  }

  test.each([
    ["image", {}, 10],
    ["image", { "Cache-Control": "public, max-age=30" }, 30],
    ["image", { "Cache-Control": "max-age=30, s-maxage=50" }, 50],
    ["image", { "Cache-Control": "max-age=9999" }, 100],
    ["forced", { "Cache-Control": "private" }, 5],
  ])("/%s with %j is kept for %i s", async (prefix, headers, seconds) => {
    const ask = address(prefix, headers);
    const first = await ask();
    skipAhead(seconds - 3);
    expect([first.cache, await ask()]).toMatchObject(["Miss", { cache: "Hit", text: first.text }]);
    skipAhead(4);
    expect((await ask()).cache).toBe("Miss");
  });

  test.each([
    ["image", { "Cache-Control": "private, max-age=60" }, 200, "GET"],
    ["image", { "Cache-Control": "no-store" }, 200, "GET"],
    ["image", { "Cache-Control": "no-cache" }, 200, "GET"],
    ["image", { Expires: "Thu, 01 Jan 2015 00:00:00 GMT" }, 200, "GET"],
    ["image", {}, 401, "GET"],
    ["image", {}, 200, "POST"],
    ["page", { "Cache-Control": "max-age=60" }, 200, "GET"],
  ])("/%s with %j and status %i is not kept after a %s", async (prefix, headers, status, method) => {
    const ask = address(prefix, headers, status);
    expect((await ask({ method })).json().id).not.toBe((await ask({ method })).json().id);
  });

  test("is keyed by the listed query keys and headers, after the viewer-request function", async () => {
    const ask = address("image", { ETag: '"1"' });
    await ask();
    expect((await ask({ query: { other: "1", noise: "1" }, headers: { cookie: "a=1", "x-a": "1" } })).cache).toBe(
      "Hit",
    );
    expect(await ask({ method: "HEAD" })).toMatchObject({ cache: "Hit", text: "" });
    expect(await ask({ headers: { "if-none-match": '"1"' } })).toMatchObject({ cache: "Hit", status: 304 });
    expect((await ask({ query: { w: "64" } })).cache).toBe("Miss");
    expect((await ask({ headers: { accept: "image/webp" } })).cache).toBe("Miss");
  });

  test("hands one viewer's Set-Cookie to the next, where cookies are forwarded", async () => {
    const ask = address("image", { "Set-Cookie": "session=first" });
    await ask();
    expect(await ask()).toMatchObject({ cache: "Hit", headers: { "set-cookie": ["session=first"] } });
  });

  test("without an origin request policy, forwards only the key and lets no cookie be set", async () => {
    const ask = address("bare", { "Set-Cookie": "a=1" });
    const answer = await ask({ query: { w: "1", other: "1" }, headers: { accept: "image/webp", cookie: "a=1" } });
    const { query, headers } = answer.json();
    expect(Object.keys(query)).toEqual(["prelude", "w"]);
    expect([headers.Accept, headers.Cookie, answer.headers["set-cookie"]]).toEqual([
      "image/webp",
      undefined,
      undefined,
    ]);
  });
});
