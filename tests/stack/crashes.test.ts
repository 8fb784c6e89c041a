import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { adminApi } from "../support/audit-log.ts";
import { bearer } from "../support/client.ts";
import { approvedPoll } from "../support/device.ts";
import { eventually } from "../support/eventually.ts";
import { faulty } from "../support/faults.ts";
import { useStack } from "../support/use-stack.ts";

const stack = useStack();
const VALUE = "/api/sso/public/value";
const isWrite = (request) => /Put|Update|Delete/.test(request.headers["x-amz-target"]);

/** Kills a function as its first write that mentions `marker` reaches DynamoDB, which then carries that write out. */
function killAt(marker, victim = stack.server) {
  const kill = { happened: false };
  stack.intercept = async (service, request, _response, body) => {
    if (kill.happened || service !== "dynamodb" || !isWrite(request) || !body.includes(marker)) return false;
    kill.happened = true;
    await victim.killInstances();
    return false;
  };
  return kill;
}

test.each([
  '"directory#',
  '"index#user',
  '"user#',
  '"index#account',
  '"account#',
  '"index#session',
  '"session#',
  "tokensExpireAt",
])(
  "killed in a first sign-in at the write of %s, the server lets nobody in, and the next try works",
  async (marker) => {
    const [client, persona] = [stack.client(), stack.newGitHubUser()];
    const callback = await client.approve("public", persona);
    const kill = killAt(marker);
    const cutShort = await client.open(callback);
    expect([kill.happened, cutShort.status >= 500, client.token("public")]).toEqual([true, true, undefined]);
    await client.signIn("public", persona);
    expect((await client.call(VALUE)).json).toEqual({ value: null });
  },
);

test("killed during a write, the app acknowledges nothing, keeps a whole value, and signs nobody out", async () => {
  const client = await stack.signedIn("public", "octo");
  await client.post(VALUE, { value: "acknowledged" });
  const kill = killAt("cut short", stack.app);
  const answer = await client.post(VALUE, { value: "cut short" });
  expect([kill.happened, answer.status >= 500, typeof answer.json.message]).toEqual([true, true, "string"]);
  expect(["acknowledged", "cut short"]).toContain((await client.call(VALUE)).json.value);
  expect((await client.refresh("public")).status).toBe(200);
});

const failingWriteOf = (marker) =>
  faulty("dynamodb", "fails", (request, body) => isWrite(request) && body.includes(marker));

test.each(['"revoked#', '"ending"'])(
  "a sign-out that fails at the write of %s says so, and works the second time",
  async (marker) => {
    const client = await stack.signedIn("public", "octo");
    const token = client.token("public");
    stack.intercept = failingWriteOf(marker);
    expect((await client.post("/api/auth/public/sign-out")).status).toBe(503);
    stack.intercept = undefined;
    expect((await client.post("/api/auth/public/sign-out")).status).toBe(200);
    await eventually(async () => (await stack.call(VALUE, bearer(token))).status).toBe(401);
  },
);

test("a sign-out that stored nothing says so, and leaves the session whole", async () => {
  const client = await stack.signedIn("public", "octo");
  stack.intercept = failingWriteOf('"ending"');
  expect((await client.post("/api/auth/public/sign-out")).status).toBe(503);
  stack.intercept = undefined;
  const { sessions } = (await stack.call("/api/auth/public/revoked")).json;
  expect([sessions.includes(decodeJwt(client.token("public")).sid), (await client.refresh("public")).status]).toEqual([
    false,
    200,
  ]);
});

test("a sign-in that fails after its session was made leaves none", async () => {
  const [client, persona] = [stack.client(), stack.newGitHubUser({ name: "Never In" })];
  const callback = await client.approve("public", persona);
  stack.intercept = failingWriteOf("tokensExpireAt");
  expect((await client.open(callback)).text).toContain("DynamoDB, could not be reached");
  expect((await stack.items("AUTH_TABLE")).filter(({ personName }) => personName === "Never In")).toEqual([]);
});

test("lifting a block that was cut short does not bring its sessions back", async () => {
  const [admin, user] = [
    await stack.signedIn("internal", "admin"),
    await stack.signedIn("public", stack.newGitHubUser()),
  ];
  const block = `${adminApi("public", decodeJwt(user.token("public")).sub)}/block`;
  stack.intercept = failingWriteOf('"revoked#');
  expect((await admin.call(block, { method: "PUT" })).status).toBe(503);
  stack.intercept = undefined;
  await admin.call(block, { method: "DELETE" });
  expect((await user.refresh("public")).status).toBe(401);
});

test("a delete that lands but is answered late is not reported as missing", async () => {
  const client = await stack.signedIn("public", "octo");
  const { id } = (await client.post("/api/sso/public/todos", { title: "x" })).json;
  stack.intercept = async (_service, request, _response, body) => {
    if (!isWrite(request) || !body.includes(id)) return false;
    stack.intercept = undefined;
    const { TableName, Key } = JSON.parse(body);
    await stack.dynamo.delete({ TableName, Key: { pk: Key.pk.S, sk: Key.sk.S } });
    return true;
  };
  expect((await client.call(`/api/sso/public/todos/${id}`, { method: "DELETE" })).status).toBe(503);
});

test.each(['"index#session', '"session#', "redeemedAs", "isShared"])(
  "an approved login outlives a failed write of %s, and leaves one session",
  async (marker) => {
    const browser = await stack.signedIn("internal", stack.newStaff());
    const poll = await approvedPoll(stack, browser);
    stack.intercept = failingWriteOf(marker);
    expect((await poll()).status).toBe(503);
    stack.intercept = undefined;
    const answers = await Promise.all([poll(), poll()]);
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 400]);
    const { sub } = decodeJwt(browser.token("internal"));
    const own = (await stack.items("AUTH_TABLE")).filter(({ userId, client }) => userId === sub && client === "cli");
    expect(own).toHaveLength(1);
  },
);

test("an approval that lands during a poll's cold start is not lost", async () => {
  const browser = await stack.signedIn("public", "octo");
  const { user_code: userCode, device_code } = (await stack.client().post("/api/auth/public/device/code")).json;
  const poll = () => stack.client().post("/api/auth/public/device/token", { device_code });
  await stack.server.killInstances();
  const [first] = await Promise.all([
    poll(),
    browser.post("/api/auth/public/device/decide", { userCode, approve: true }),
  ]);
  expect((first.json.reason === "authorization_pending" ? await poll() : first).status).toBe(200);
});
