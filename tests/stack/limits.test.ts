import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { RATES } from "../../web/lib/http/rate-limit.ts";
import { bearer } from "../support/client.ts";
import { useStack } from "../support/use-stack.ts";

const stack = useStack();
const VALUE = "/api/sso/public/value";

async function inBatches(count, work) {
  const results = [];
  while (results.length < count) results.push(...(await Promise.all(Array.from({ length: 4 }, work))));
  return results;
}

test("an office of 300 behind one address all sign in, far inside one minute's allowance", async () => {
  const clients = await inBatches(300, () => stack.signedIn("internal", "viewer"));
  expect(new Set(clients.map((client) => client.token("internal"))).size).toBe(300);
  // Counted over all windows, so this holds however long the machine took.
  const counters = (await stack.items("AUTH_TABLE")).filter(({ pk }) => pk.startsWith("rate#internal/sign-in"));
  const counted = counters.reduce((sum, { count }) => sum + count, 0);
  expect(counted).toBeGreaterThanOrEqual(300);
  expect(counted).toBeLessThan(RATES.signIn / 2);
}, 240_000);

test.each([
  ["1,000 emoji", JSON.stringify({ value: "🦊".repeat(1000) }), 200],
  ["a byte-order mark", '\ufeff{"value":"x"}', 200],
  ["an empty value", '{"value":""}', 200],
  ["1,001 characters", JSON.stringify({ value: "x".repeat(1001) }), 400],
  ["half a character", '{"value":"\\ud83e"}', 400],
  ["another encoding", Buffer.from('{"value":"é"}', "latin1"), 400],
  ["over 16 KB", JSON.stringify({ value: "x".repeat(17_000) }), 413],
  ["over what Lambda takes", JSON.stringify({ value: "x".repeat(7_000_000) }), 413],
])("a value with %s", async (_, body, status) => {
  const client = await stack.signedIn("public", stack.newGitHubUser());
  await client.post(VALUE, { value: "before" });
  const answer = await client.call(VALUE, { method: "POST", body });
  expect([answer.status, typeof answer.json.message]).toEqual([status, status === 200 ? "undefined" : "string"]);
  expect((await client.call(VALUE)).json.value).toBe(status === 200 ? JSON.parse(body.trim()).value : "before");
});

test("an oversized token, cookie header or path is refused", async () => {
  const answers = await Promise.all([
    stack.call(VALUE, bearer("x".repeat(4001))),
    stack.call(VALUE, { headers: { cookie: `filler=${"x".repeat(21_000)}` } }),
    stack.call(`${VALUE}/${"x".repeat(1600)}`),
  ]);
  expect(answers.map(({ status }) => status)).toEqual([401, 431, 414]);
});

test("sessions, abandoned sign-ins, rate counters and their pointers all expire from the table", async () => {
  await stack.client().approve("public", "octo");
  await stack.client().post("/api/auth/public/device/code");
  await (await stack.signedIn("public", "octo")).post("/api/auth/public/sign-out");
  const lasting = (await stack.items("AUTH_TABLE")).filter(({ ttl }) => ttl === undefined);
  const kinds = new Set(lasting.map(({ pk }) => /^(index#)?\w+/.exec(pk)[0]));
  expect([...kinds].sort()).toEqual(["account", "directory", "index#account", "index#user", "keys", "user"]);
  const counter = (await stack.items("AUTH_TABLE")).find(({ pk }) => pk.startsWith("rate#public/device"));
  expect(counter.ttl).toBeLessThanOrEqual(Date.now() / 1000 + 60);
});

// Last, since it uses up this address's allowance.
test("a rate counts by the address that CloudFront saw, whatever the viewer claims", async () => {
  const start = (from, headers) =>
    stack.call("/api/auth/public/sign-in/social", { method: "POST", json: { provider: "github" }, from, headers });
  const untilNextMinute = 60_000 - (Date.now() % 60_000);
  if (untilNextMinute < 20_000) await sleep(untilNextMinute);
  await start("127.0.0.1");
  const counters = (await stack.items("AUTH_TABLE")).filter((item) => item.pk.startsWith("rate#public/sign-in"));
  const [{ pk, sk }] = counters.sort((a, b) => b.ttl - a.ttl);
  await stack.dynamo.put({ TableName: stack.server.environment.AUTH_TABLE, Item: { pk, sk, count: 999 } });

  expect((await start("127.0.0.1")).status).toBe(200);
  const refused = await start("127.0.0.1", { "x-viewer-address": "192.0.2.1", "x-forwarded-for": "192.0.2.1" });
  expect([refused.status, refused.json.reason]).toEqual([429, "rate-limited"]);
  expect(Number(refused.headers["retry-after"])).toBeGreaterThan(0);
  // Only Linux answers on every loopback address.
  if (process.platform === "linux") expect((await start("127.0.0.2")).status).toBe(200);
});
