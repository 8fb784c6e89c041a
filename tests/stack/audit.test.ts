import { setTimeout as sleep } from "node:timers/promises";
import { DynamoDBClient, PutItemCommand } from "@aws-sdk/client-dynamodb";
import { marshall } from "@aws-sdk/util-dynamodb";
import { decodeJwt } from "jose";
import { expect, onTestFinished, test, vi } from "vitest";
import staffValue from "../../examples/starter/tables/staff-value.table.ts";
import { adminApi, auditLogOf } from "../support/audit-log.ts";
import { faulty } from "../support/faults.ts";
import { ageRoleChecks } from "../support/role-checks.ts";
import { useStack } from "../support/use-stack.ts";

const stack = useStack({ tokenTtlSeconds: "30", auditRetentionDays: "7" });
const nameOf = (who) => who?.name ?? who;
const staffTable = () => JSON.parse(stack.app.environment.APP_TABLES)["staff-value"];

test("a user's whole story is in the audit log, with who did what", async () => {
  const persona = stack.newStaff({ name: "Sam Sample", roles: ["admin"] });
  const first = await stack.signedIn("internal", persona);
  const { sub } = decodeJwt(first.token("internal"));
  await first.post("/api/sso/internal/value", { value: "a confidential value" });
  await first.post("/api/sso/public/value", { value: "not audited" });
  await first.post("/api/auth/internal/sign-out");
  stack.editPersona("microsoft", persona, { roles: ["viewer"] });
  await stack.signedIn("internal", persona);
  const admin = await stack.signedIn("internal", stack.newStaff({ name: "Ada Sample", roles: ["admin"] }));
  await admin.call(`${adminApi("internal", sub)}/sessions`, { method: "DELETE" });
  for (const method of ["PUT", "PUT", "DELETE"]) await admin.call(`${adminApi("internal", sub)}/block`, { method });
  const last = await stack.signedIn("internal", persona);
  const whileSignedIn = await stack.items("AUTH_TABLE");
  stack.editPersona("microsoft", persona, undefined);
  await ageRoleChecks(stack, [sub], 10_000);
  await last.refresh("internal");

  const events = await auditLogOf(stack);
  const story = events.filter(({ actor, subject }) => [actor.sub, subject?.sub].includes(sub));
  expect(story.map(({ kind, actor, detail }) => [kind, nameOf(actor), detail])).toEqual([
    ["first-seen", "Sam Sample", "Roles: admin"],
    ["sign-in", "Sam Sample", "Browser"],
    ["data-changed", "Sam Sample", "Added staff/value in staff-value"],
    ["sign-out", "Sam Sample", "Browser"],
    ["roles-changed", "Entra", "From admin to viewer"],
    ["sign-in", "Sam Sample", "Browser"],
    ["session-ended", "Ada Sample", "Ended by an admin"],
    ["blocked", "Ada Sample", ""],
    ["unblocked", "Ada Sample", ""],
    ["sign-in", "Sam Sample", "Browser"],
    ["session-ended", "Entra", "Entra refused to renew it"],
  ]);
  expect(events.find(({ kind }) => kind === "key-rotated").detail).toMatch(/A new key of the internal realm/);

  const stored = await stack.items("EVENTS_TABLE");
  const secrets = whileSignedIn.flatMap((item) => [
    item.token,
    item.sealedRefreshToken,
    item.keys?.[0].sealedPrivateKey,
  ]);
  expect([...secrets, "confidential"].filter((secret) => secret && JSON.stringify(stored).includes(secret))).toEqual(
    [],
  );
  expect(stored[0].ttl).toBe(Math.floor(Date.parse(stored[0].event.at) / 1000) + 7 * 86_400);
});

test("a write from outside the app is not put down to the last user who made one", async () => {
  await (await stack.signedIn("internal", "admin")).post("/api/sso/internal/value", { value: "from the app" });
  const Key = { pk: "staff", sk: "value" };
  const { Item } = await stack.dynamo.get({ TableName: staffTable(), Key });
  await stack.dynamo.put({ TableName: staffTable(), Item: { ...Item, value: "from the console" } });
  const changes = (await auditLogOf(stack)).filter(({ detail }) => detail.includes("staff/value"));
  expect(changes.filter(({ actor }) => actor === "unknown")).toHaveLength(1);
});

test("a deletion is put down to whoever deleted, not to whoever last changed", async () => {
  for (const [name, value] of Object.entries(stack.app.environment)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const key = { owner: "staff", id: "short-lived" };
  const [first, second] = ["First", "Second"].map((name) => ({ realm: "internal", sub: name, name }));
  await staffValue.put(key, { value: "x" }, first);
  expect([await staffValue.delete(key, second), await staffValue.delete(key, second)]).toEqual([true, false]);
  const events = (await auditLogOf(stack)).filter(({ detail }) => detail.includes(key.id));
  expect(events.map(({ actor, detail }) => `${actor.name}: ${detail.split(" ")[0]}`)).toEqual([
    "First: Added",
    "Second: Deleted",
  ]);
});

function record(id, image) {
  const { computed } = stack.local.resources.find(({ name }) => name === "realmgate-app-staff-value");
  const Keys = marshall({ pk: "test", sk: id });
  const dynamodb = {
    Keys,
    NewImage: image ?? Keys,
    SequenceNumber: id.padStart(21, "9"),
    ApproximateCreationDateTime: Math.floor(Date.now() / 1000),
  };
  return { eventID: `event-${id}`, eventName: "INSERT", eventSourceARN: computed.streamArn, dynamodb };
}

test("a record delivered twice makes one event, and a bad one leaves a mark and a dead letter without holding up the rest", async () => {
  const [before, bad, after] = [record("1"), record("2", { field: { UNKNOWN: "type" } }), record("3")];
  const sent = [];
  stack.intercept = (service, _request, _response, body) => service === "sqs" && !sent.push(JSON.parse(body));
  await stack.local.streams.deliver(staffTable(), [before, before, bad, after]);
  await stack.local.streams.deliver(staffTable(), [before]);
  const auditLog = await auditLogOf(stack);
  const details = auditLog.map(({ detail }) => detail).filter((detail) => detail.includes("test/"));
  expect(details).toEqual(["Added test/1 in staff-value", "Added test/3 in staff-value"]);
  const position = expect.stringContaining(bad.dynamodb.SequenceNumber);
  expect(auditLog.filter(({ kind }) => kind === "unreadable")).toMatchObject([{ detail: position }]);
  expect(sent).toEqual([{ QueueUrl: expect.stringContaining("realmgate-audit-dead-letters"), MessageBody: position }]);
});

test("a block's event outlasts an outage of the events table, however often it is tried", async () => {
  const { sub } = decodeJwt((await stack.signedIn("public", stack.newGitHubUser())).token("public"));
  const admin = await stack.signedIn("internal", "admin");
  await stack.local.streams.drained();
  let tries = 0;
  stack.intercept = faulty(
    "dynamodb",
    "fails",
    (_, body) =>
      body.includes('{"S":"blocked"}') && body.includes(stack.server.environment.EVENTS_TABLE) && ++tries <= 24,
  );
  await admin.call(`${adminApi("public", sub)}/block`, { method: "PUT" });
  const kinds = (await auditLogOf(stack)).filter(({ subject }) => subject?.sub === sub).map(({ kind }) => kind);
  expect([kinds.includes("blocked"), tries > 24]).toEqual([true, true]);
});

test("a batch of a hundred is written four at a time", async () => {
  let [open, most] = [0, 0];
  stack.intercept = async (_service, _request, response, body) => {
    if (!body.includes("Added test/")) return false;
    most = Math.max(most, ++open);
    response.on("finish", () => (open -= 1));
    return sleep(10, false);
  };
  await stack.local.streams.deliver(
    staffTable(),
    Array.from({ length: 100 }, (_, index) => record(String(100 + index))),
  );
  expect((await auditLogOf(stack)).filter(({ detail }) => /test\/1\d\d/.test(detail))).toHaveLength(100);
  expect(most).toBeLessThanOrEqual(4);
});

test.each(["server", "app"])("the %s's role cannot write the audit log", async (name) => {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = stack[name].environment;
  const { EVENTS_TABLE } = stack.server.environment;
  const asRole = new DynamoDBClient({ ...stack.local.aws, credentials: { accessKeyId, secretAccessKey } });
  const forged = new PutItemCommand({ TableName: EVENTS_TABLE, Item: marshall({ pk: "a", sk: "b" }) });
  await expect(asRole.send(forged)).rejects.toMatchObject({ name: "AccessDeniedException" });
});
