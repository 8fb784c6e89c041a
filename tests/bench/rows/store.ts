import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { isFrom } from "../../support/faults.ts";
import { TestStack } from "../../support/stack.ts";
import { seedPeople } from "../support/seed.ts";

const SIZES = [10_000, 100_000];
/** An instance reads these on a timer, whatever the requests are. */
const POLLED = /"(keys|revoked)#/;

/** What `action` asks of DynamoDB, and what the audit processor then does. */
async function count(stack, action) {
  await stack.local.streams.drained();
  const counts = { reads: 0, writes: 0, itemsRead: 0, auditReads: 0, auditWrites: 0 };
  stack.intercept = (service, request, response, body) => {
    if (service !== "dynamodb" || POLLED.test(body)) return false;
    const isRead = /Get|Query|Scan/.test(request.headers["x-amz-target"]);
    if (isFrom(stack.local.functions["realmgate-audit"], request)) {
      counts[isRead ? "auditReads" : "auditWrites"]++;
      return false;
    }
    counts[isRead ? "reads" : "writes"]++;
    const end = response.end.bind(response);
    response.end = (answer) => {
      const { Item, ScannedCount = Item ? 1 : 0 } = JSON.parse(Buffer.from(answer));
      counts.itemsRead += ScannedCount;
      return end(answer);
    };
    return false;
  };
  await action();
  await stack.local.streams.drained();
  stack.intercept = undefined;
  return counts;
}

async function countEveryRequest(stack) {
  const succeeds = async (sent) => assert.equal((await sent).status, 200);
  // These names sort last, so that the admin's first page holds only seeded users.
  const persona = stack.newGitHubUser({ name: "Zed" });
  const admin = await stack.signedIn("internal", stack.newStaff({ name: "Zoe", roles: ["admin"] }));
  const counts = { "first sign-in": await count(stack, () => stack.signedIn("public", persona)) };
  counts["later sign-in"] = await count(stack, () => stack.signedIn("public", persona));
  const client = await stack.signedIn("public", persona);
  await client.post("/api/sso/public/value", { value: "hello" });
  // Within the same second, a refresh would have no later expiry to note.
  await sleep(1100);
  counts.refresh = await count(stack, () => succeeds(client.refresh("public")));
  counts["protected call"] = await count(stack, () => succeeds(client.call("/api/sso/public/value")));
  counts["admin page"] = await count(stack, () => succeeds(admin.call("/sso/internal/admin")));
  return counts;
}

export async function storeCalls() {
  const stack = new TestStack();
  const measured = [];
  try {
    await stack.start();
    // The very first sign-in also makes the realm's key.
    await stack.signedIn("public", stack.newGitHubUser({ name: "Zack" }));
    await stack.local.streams.drained();
    for (const [index, size] of SIZES.entries()) {
      await stack.local.stop();
      await seedPeople(stack.dataDir, stack.server.environment.AUTH_TABLE, SIZES[index - 1] ?? 0, size);
      measured.push(await countEveryRequest(await stack.start()));
    }
  } finally {
    await stack.remove();
  }
  const [few, many] = measured;
  const total = (counts) =>
    Object.values(counts)
      .flatMap(Object.values)
      .reduce((sum, value) => sum + value);
  const compare = (request) =>
    Object.keys(few[request]).map((key) => `${key} ${few[request][key]}/${many[request][key]}`);
  return {
    ratio: total(many) / total(few),
    alsoHolds: isDeepStrictEqual(few, many),
    details: Object.keys(few).map((request) => request.padEnd(16) + compare(request).join(", ")),
  };
}
