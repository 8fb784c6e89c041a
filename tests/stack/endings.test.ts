// Access ends when we say that it has, whatever a fault cuts short.
import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { DynamoDBDocument } from "@aws-sdk/lib-dynamodb";
import { decodeJwt } from "jose";
import { beforeAll, describe, expect, test } from "vitest";
import { digest } from "../../web/lib/store/digest.ts";
import { adminApi, auditLogOf } from "../support/audit-log.ts";
import { bearer } from "../support/client.ts";
import { approvedPoll } from "../support/device.ts";
import { eventually } from "../support/eventually.ts";
import { faulty, isFrom } from "../support/faults.ts";
import { useStack } from "../support/use-stack.ts";

const stack = useStack();
const staff = {};
beforeAll(async () => {
  staff.admin = await stack.signedIn("internal", "admin");
});

async function newUser(realm = "public", persona = realm === "public" ? stack.newGitHubUser() : newAdmin()) {
  const client = await stack.signedIn(realm, persona);
  const token = client.token(realm);
  const { sub, sid } = decodeJwt(token);
  const status = async () => (await stack.call(`/api/sso/${realm}/value`, bearer(token))).status;
  return { client, persona, sub, sid, status, api: adminApi(realm, sub), key: `user#${realm}#${sub}` };
}
const newAdmin = () => stack.newStaff({ roles: ["admin"] });
const asAdmin = (method, path) => staff.admin.call(path, { method });
const badgeOf = async ({ sub }) =>
  /badge danger">([^<]+)/.exec((await staff.admin.open(`/sso/internal/admin/people/public/${sub}`)).text)?.[1];
const sessionsOf = async ({ sub }) =>
  (await stack.items("AUTH_TABLE")).filter(({ pk, userId }) => pk.startsWith("session#") && userId === sub);
const isOperation = (request, pattern) => pattern.test(request.headers["x-amz-target"]);
const failingRevocations = () =>
  faulty("dynamodb", "fails", (request, body) => isOperation(request, /PutItem/) && body.includes('"revoked#'));

describe("an admin whose token still works", () => {
  test.each([
    ["is blocked", (admin) => stack.changeRecord(admin.key, { blocked: true })],
    ["has no session", (admin) => stack.changeRecord(`session#internal#${admin.sid}`, { signedInAt: 0 })],
  ])("but who %s changes nothing", async (_, change) => {
    const target = await newUser();
    const actions = [
      ["PUT", "block"],
      ["DELETE", "block"],
      ["DELETE", "sessions"],
      ["DELETE", `sessions/${target.sid}`],
    ];
    for (const [method, path] of actions) {
      const admin = await newUser("internal");
      await change(admin);
      const { status, json } = await admin.client.call(`${target.api}/${path}`, { method });
      expect([path, status, json.reason]).toEqual([path, 401, "no-session"]);
    }
    expect((await target.client.refresh("public")).status).toBe(200);
  });

  test("cannot lift a block of their own that lands just after that check", async () => {
    const admin = await newUser("internal");
    let reads = 0;
    stack.intercept = async (_service, request, _response, body) => {
      // The audit processor reads that record too.
      if (isFrom(stack.server, request) && isOperation(request, /GetItem/) && body.includes(admin.key) && ++reads === 2)
        await stack.changeRecord(admin.key, { blocked: true });
      return false;
    };
    expect((await admin.client.call(`${admin.api}/block`, { method: "DELETE" })).json.reason).toBe("own-account");
    expect((await admin.client.refresh("internal")).status).toBe(401);
  });
});

test("an admin is not told that a session has ended when it is somebody else's", async () => {
  const [one, other] = [await newUser(), await newUser()];
  expect((await asAdmin("DELETE", `${one.api}/sessions/${other.sid}`)).status).toBe(404);
  expect((await other.client.refresh("public")).status).toBe(200);
});

test("a block whose revocation fails says so, is not shown as done, and finishes by itself", async () => {
  const user = await newUser();
  stack.intercept = failingRevocations();
  const { status, json } = await asAdmin("PUT", `${user.api}/block`);
  expect([status, json.message]).toEqual([503, expect.stringContaining("will end by themselves")]);
  expect([await badgeOf(user), await user.status()]).toEqual(["Block under way", 200]);
  stack.intercept = undefined;
  await eventually(user.status).toBe(401);
  await eventually(() => badgeOf(user)).toBe("Blocked");
  const ended = (await auditLogOf(stack)).filter(
    ({ kind, subject }) => kind === "session-ended" && subject.sub === user.sub,
  );
  expect(ended.map(({ actor }) => actor.name)).toEqual(["Admin"]);
});

test.each([
  ["a sign-out", (user) => user.client.post("/api/auth/public/sign-out")],
  ["a sign-out everywhere", (user) => user.client.post("/api/auth/public/sign-out-everywhere")],
  ["an admin's ending of one session", (user) => asAdmin("DELETE", `${user.api}/sessions/${user.sid}`)],
  ["an admin's ending of all sessions", (user) => asAdmin("DELETE", `${user.api}/sessions`)],
])("%s whose revocation fails finishes by itself, and spares a later sign-in", async (_, end) => {
  const user = await newUser();
  stack.intercept = failingRevocations();
  expect((await end(user)).status).toBe(503);
  const later = await newUser("public", user.persona);
  stack.intercept = undefined;
  await eventually(user.status).toBe(401);
  await stack.local.streams.drained();
  expect((await sessionsOf(user)).map(({ id }) => id)).toEqual([later.sid]);
});

test.each([
  ["sign-out", "public"],
  ["sign-out-everywhere", "internal"],
])("a %s that the finisher overtakes succeeds, and is published and logged once", async (action, realm) => {
  const user = await newUser(realm);
  // So that the finisher is warm and idle, and done before the gate's write times out.
  await (await newUser(realm)).client.post(`/api/auth/${realm}/sign-out`);
  await stack.local.streams.drained();
  const gateIsRevoking = Promise.withResolvers();
  stack.intercept = async (_service, request, _response, body) => {
    if (isFrom(stack.local.functions["realmgate-finisher"], request)) await gateIsRevoking.promise;
    if (isFrom(stack.server, request) && isOperation(request, /PutItem/) && body.includes('"revoked#')) {
      gateIsRevoking.resolve();
      await stack.local.streams.drained();
    }
    return false;
  };
  expect((await user.client.post(`/api/auth/${realm}/${action}`)).status).toBe(200);
  const entries = (await stack.items("REALMGATE_ENDED_TABLE")).filter(({ sid }) => sid === user.sid);
  expect(entries).toHaveLength(16);

  const published = async () => (await stack.call(`/api/auth/${realm}/revoked`)).json.sessions;
  await eventually(async () => (await published()).filter((sid) => sid === user.sid)).toEqual([user.sid]);
  const events = (await auditLogOf(stack)).filter(({ subject }) => subject?.sub === user.sub);
  expect(events.map(({ kind }) => kind).sort()).toEqual(["first-seen", "sign-in", "sign-out"]);
});

test("a block finishes when the gate is killed at its first write", async () => {
  const user = await newUser();
  stack.intercept = async (_service, _request, _response, body) => {
    if (!body.includes("sessionsEnded")) return false;
    stack.intercept = undefined;
    await stack.server.killInstances();
    return false;
  };
  expect((await asAdmin("PUT", `${user.api}/block`)).status).toBeGreaterThanOrEqual(500);
  await eventually(user.status).toBe(401);
});

test("lifting a block of format 2 that left a session does not bring it back", async () => {
  const user = await newUser();
  await stack.changeRecord(user.key, { blocked: true });
  expect((await asAdmin("DELETE", `${user.api}/block`)).status).toBe(200);
  expect((await user.client.refresh("public")).status).toBe(401);
});

test("among 1,000 old sessions a block ends the live one first, and the rest go by themselves", async () => {
  const user = await newUser();
  const [live] = await sessionsOf(user);
  const old = Array.from({ length: 1000 }, (_, index) => `!old-${index}`).flatMap((id) => [
    { ...live, pk: `session#public#${id}`, id, token: id, signedInAt: 0, tokensExpireAt: 1, ttl: 1 },
    { pk: `index#session#public#userId#${digest(user.sub)}`, sk: id, ttl: 1 },
  ]);
  for (let from = 0; from < old.length; from += 25) {
    const batch = old.slice(from, from + 25).map((Item) => ({ PutRequest: { Item } }));
    await stack.dynamo.batchWrite({ RequestItems: { [stack.server.environment.AUTH_TABLE]: batch } });
  }
  const calls = [];
  stack.intercept = (_service, request, _response, body) => {
    if (isFrom(stack.server, request)) calls.push(String(body));
    return false;
  };
  await asAdmin("PUT", `${user.api}/block`);
  const beforeRevocation = calls.findIndex((body) => body.includes('"revoked#') && body.includes(user.sid));
  expect(beforeRevocation).toBeGreaterThan(0);
  expect(beforeRevocation).toBeLessThan(40);
  await eventually(user.status).toBe(401);
  await stack.local.streams.drained();
  expect([await sessionsOf(user), await badgeOf(user)]).toEqual([[], "Blocked"]);
}, 300_000);

test("the finisher's role can neither read nor change the signing keys", async () => {
  const { environment } = stack.local.functions["realmgate-finisher"];
  const credentials = {
    accessKeyId: environment.AWS_ACCESS_KEY_ID,
    secretAccessKey: environment.AWS_SECRET_ACCESS_KEY,
  };
  const asRole = DynamoDBDocument.from(new DynamoDBClient({ ...stack.local.aws, credentials }));
  const { pk, sk } = (await stack.items("AUTH_TABLE")).find((item) => item.pk === "keys#internal");
  for (const operation of ["get", "update", "delete"]) {
    await expect(asRole[operation]({ TableName: environment.AUTH_TABLE, Key: { pk, sk } })).rejects.toMatchObject({
      name: "AccessDeniedException",
    });
  }
});

describe.each(["public", "internal"])("a command line's login that was just approved in the %s realm", (realm) => {
  const signOut = (user) => user.client.post(`/api/auth/${realm}/sign-out`);

  test("outlives its approver's sign-out", async () => {
    const user = await newUser(realm);
    const poll = await approvedPoll(stack, user.client, realm);
    await signOut(user);
    const { access_token } = (await poll()).json;
    // So that staff roles are asked for again, with the refresh token of the session that has gone.
    const [{ pk, upstreamId }] = await sessionsOf(user);
    await stack.changeRecord(pk, { checkedAt: 0 });
    if (upstreamId) await stack.changeRecord(`upstream#internal#${upstreamId}`, { checkedAt: 0 });
    const { json } = await stack.call(`/api/auth/${realm}/token`, bearer(access_token));
    expect(decodeJwt(json.token).sub).toBe(user.sub);
  });

  test.each([
    ["a sign-out everywhere", (user) => user.client.post(`/api/auth/${realm}/sign-out-everywhere`)],
    ["an admin's ending of that session", (user) => asAdmin("DELETE", `${user.api}/sessions/${user.sid}`)],
    ["a sign-out and then a block", (user) => signOut(user).then(() => asAdmin("PUT", `${user.api}/block`))],
    ["a sign-out and then an admin", (user) => signOut(user).then(() => asAdmin("DELETE", `${user.api}/sessions`))],
    [
      "a sign-out and a minute",
      async (user) => {
        await signOut(user);
        await stack.changeRecord(`approver#${realm}#${user.sid}`, { expiresAt: new Date().toISOString() });
      },
    ],
  ])("does not outlive %s", async (_, end) => {
    const user = await newUser(realm);
    const poll = await approvedPoll(stack, user.client, realm);
    await end(user);
    expect((await poll()).json.reason).toBe("access_denied");
  });
});
