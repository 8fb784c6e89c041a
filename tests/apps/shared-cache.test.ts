// Two instances of one app share one cache, also while S3 and DynamoDB fail or hang.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { eventually } from "../support/eventually.ts";
import { faulty } from "../support/faults.ts";
import { counter } from "./echo-suites.ts";
import { startInstance, startInstanceIn, unpackApp } from "./instance.ts";
import { stampOf, useApp } from "./use-app.ts";

const POST = { method: "POST" };
const stack = useApp("echo");
const builtStamp = () => stampOf({ text: stack.manifest("server/app/kept/built.html") });
const isRead = ({ method, headers }) => method === "GET" || /BatchGetItem/.test(headers["x-amz-target"]);
const isWrite = (request) => !isRead(request);
const textAt = async (instance, path) => (await instance.call(path)).text;

let [sharedDir, one, other] = [];
beforeAll(() => {
  sharedDir = unpackApp(stack);
  return () => rmSync(sharedDir, { recursive: true, force: true });
});
beforeEach(() => {
  [one, other] = [startInstanceIn(stack, sharedDir), startInstanceIn(stack, sharedDir)];
  return () => Promise.all([one.stop(), other.stop()]);
});

/** Both hold the first data in memory. */
async function cachedData() {
  const port = await counter();
  const path = `/data/${port}`;
  expect(await textAt(one, path)).toBe("data-1");
  await one.settled();
  expect([await textAt(other, path), await textAt(one, path)]).toEqual(["data-1", "data-1"]);
  return { path, tag: `data-${port}` };
}

describe("with no fault", () => {
  test("a page that one writes over reaches the other, which had it in memory", async () => {
    const path = "/kept/shared";
    const first = stampOf(await one.call(path));
    expect(stampOf(await other.call(path))).toBe(first);
    await one.call(`/revalidate?path=${path}`, POST);
    const second = stampOf(await one.call(path));
    expect(second).not.toBe(first);
    expect(stampOf(await other.call(path))).toBe(second);
  });

  test("two that render one page at once agree afterwards", async () => {
    const both = async () => (await Promise.all([one, other].map((each) => each.call("/kept/raced")))).map(stampOf);
    await both();
    expect(new Set(await both()).size).toBe(1);
  });

  test("a prerendered page that an instance holds costs one call, to DynamoDB", async () => {
    await one.call("/kept/built");
    const calls = [];
    stack.intercept = (service) => void calls.push(service);
    expect([stampOf(await one.call("/kept/built")), calls]).toEqual([builtStamp(), ["dynamodb"]]);
  });

  test("a path too long for a key of DynamoDB is cached like any other", async () => {
    const path = `/kept/${"long".repeat(600)}`;
    const first = stampOf(await one.call(path));
    expect([stampOf(await other.call(path)), other.lines.join()]).toEqual([
      first,
      expect.not.stringContaining("cache-"),
    ]);
  });

  test("another build has entries of its own, by its archive and whatever its variables say", async () => {
    const first = stampOf(await one.call("/kept/by-build"));
    const newer = await startInstance(stack, (codeDir) => {
      const facts = JSON.parse(readFileSync(join(codeDir, "server.json")));
      writeFileSync(join(codeDir, "server.json"), JSON.stringify({ ...facts, cachePrefix: "cache/newer" }));
    });
    onTestFinished(newer.stop);
    expect(stampOf(await newer.call("/kept/by-build"))).not.toBe(first);
    expect(stampOf(await one.call("/kept/by-build"))).toBe(first);
  });
});

describe("a read of S3", () => {
  test("that fails once is tried again", async () => {
    let failures = 1;
    stack.intercept = faulty("s3", "fails", () => failures-- > 0);
    expect(stampOf(await one.call("/kept/built"))).toBe(builtStamp());
  });

  test.each(["fails", "hangs", "answers a page"])("that %s is no miss, and the good page stays", async (fault) => {
    stack.intercept = faulty("s3", fault, isRead);
    const { status, text } = await one.call("/kept/built");
    expect([status, JSON.parse(text).reason]).toEqual([503, "s3-unavailable"]);
    await one.settled();
    stack.intercept = undefined;
    expect([stampOf(await one.call("/kept/built")), stampOf(await other.call("/kept/built"))]).toEqual(
      Array(2).fill(builtStamp()),
    );
  });

  /** The first read is the page's own. Gives the writes that follow. */
  function failDataReads() {
    const writes = [];
    let reads = 0;
    stack.intercept = faulty("s3", "fails", (request) => (isRead(request) ? ++reads > 1 : !writes.push(request.url)));
    return writes;
  }

  test("of a page's data that fails stores nothing, although the app made a 404 of it", async () => {
    const writes = failDataReads();
    // No source listens there.
    expect((await one.call("/regenerated/0")).status).toBe(503);
    await one.settled();
    expect(writes).toEqual([]);
  });

  test("of data that is fetched twice fails without a hang, and the source answers for that request alone", async () => {
    const writes = failDataReads();
    expect(await textAt(one, `/regenerated/${await counter()}`)).toContain("data-");
    await one.settled();
    expect(writes).toEqual([]);
  });

  test("is not needed for what an instance holds", async () => {
    await one.call("/kept/built");
    stack.intercept = faulty("s3", "fails");
    expect(stampOf(await one.call("/kept/built"))).toBe(builtStamp());
  });
});

test.each(["fails", "hangs"])("when a write to S3 %s, the page is served and the log says so", async (fault) => {
  stack.intercept = faulty("s3", fault, isWrite);
  expect((await one.call(`/kept/unwritten-${fault}`)).status).toBe(200);
  await eventually(() => one.lines.join()).toContain("cache-write-failed");
});

test.each(["fails", "hangs", "answers an empty object"])(
  "when DynamoDB %s, a page is served as it was last known, and not rendered again",
  async (fault) => {
    stack.intercept = faulty("dynamodb", fault);
    expect(stampOf(await one.call("/kept/built"))).toBe(builtStamp());
    await eventually(() => one.lines.join()).toContain("cache-unverified");
  },
);

test("a page that is rendered from data whose tags could not be read is not stored", async () => {
  const { tag } = await cachedData();
  const path = `/with-data/${tag.replace("data-", "")}`;
  await one.call(`/revalidate?tag=${tag}`, POST);
  stack.intercept = faulty("dynamodb", "fails", isRead);
  expect(await textAt(other, path)).toContain("data-1");
  await other.settled();
  stack.intercept = undefined;
  expect(await textAt(one, path)).toContain("data-2");
});

test("res.revalidate reaches an instance that holds the page, although its first writes fail", async () => {
  const path = "/manual/renewed";
  const stampAt = async (instance) => (await instance.call(path)).headers.etag;
  await stampAt(one);
  const first = await stampAt(other);
  let failures = 3;
  stack.intercept = faulty("dynamodb", "fails", (request) => isWrite(request) && failures-- > 0);
  await one.call(`/api/renew?path=${path}`);
  expect(await stampAt(other)).not.toBe(first);
});

test("nobody can write over a fallback shell by asking for its name", async () => {
  for (const _turn of [1, 2]) await one.call(`/_next/data/${stack.manifest("BUILD_ID")}/later/%5Bslug%5D.json`);
  await one.call("/later/%5Bslug%5D");
  expect(await textAt(other, "/later/unknown")).toContain("loading");
});

describe("revalidateTag", () => {
  test("is seen by a request that follows its answer, however slow its write", async () => {
    const { path, tag } = await cachedData();
    stack.intercept = async (service, request) =>
      void (service === "dynamodb" && isWrite(request) && (await sleep(700)));
    await one.call(`/revalidate?tag=${tag}`, POST);
    expect(await textAt(other, path)).toBe("data-2");
  });

  test.each([
    ["fails", 3],
    ["hangs", 2],
  ])("is tried again when its write %s", async (fault, times) => {
    const { path, tag } = await cachedData();
    let failures = times;
    stack.intercept = faulty("dynamodb", fault, (request) => isWrite(request) && failures-- > 0);
    await one.call(`/revalidate?tag=${tag}`, POST);
    expect(await textAt(other, path)).toBe("data-2");
    expect(one.lines.join()).toContain("revalidation-retried");
  });

  test("that keeps failing is logged, drops no other tag, and lands after the outage", async () => {
    const [unlucky, lucky] = [await cachedData(), await cachedData()];
    stack.intercept = faulty(
      "dynamodb",
      "fails",
      (request, body) => isWrite(request) && body.includes(`"${unlucky.tag}"`),
    );
    await one.call(`/revalidate?tag=${unlucky.tag}&tag=${lucky.tag}`, POST);
    await one.settled();
    expect([await textAt(other, lucky.path), await textAt(other, unlucky.path)]).toEqual(["data-2", "data-1"]);
    expect(one.lines.join()).toContain(`{"event":"revalidation-failed","tags":["${unlucky.tag}"]`);

    stack.intercept = undefined;
    await one.call("/query");
    await one.settled();
    expect(await textAt(other, unlucky.path)).toBe("data-2");
  });
});
