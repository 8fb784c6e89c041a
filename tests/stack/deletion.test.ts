import { paginateScan } from "@aws-sdk/lib-dynamodb";
import { beforeAll, expect, test } from "vitest";
import { partitionsOf } from "../../web/lib/audit/event.ts";
import { auditLogOf } from "../support/audit-log.ts";
import { bearer } from "../support/client.ts";
import { approvedPoll } from "../support/device.ts";
import { eventually } from "../support/eventually.ts";
import { faulty, isFrom } from "../support/faults.ts";
import { overtaken } from "../support/overtaken.ts";
import { apiOf, rolesOf, subOf } from "../support/roles.ts";
import { useStack } from "../support/use-stack.ts";

const stack = useStack({
  assignableRoles: '{"public":["beta","gold"]}',
  members: '[{"githubOrg":"acme","roles":["org"]}]',
});
const staff = {};
beforeAll(async () => {
  staff.admin = await stack.signedIn("internal", "admin");
});

const remove = (api) => staff.admin.call(api, { method: "DELETE" });

/** The keys of the items, in any table, that hold this word. */
async function tracesOf(word) {
  const { AUTH_TABLE, EVENTS_TABLE, REALMGATE_ENDED_TABLE } = stack.server.environment;
  // A whole word, since a few letters can turn up inside a random id.
  const holdsWord = new RegExp(`(?<![\\w-])${word}(?![\\w-])`, "i");
  const found = [];
  const appTables = Object.values(JSON.parse(stack.app.environment.APP_TABLES));
  for (const TableName of [AUTH_TABLE, EVENTS_TABLE, REALMGATE_ENDED_TABLE, stack.profilesTable, ...appTables]) {
    for await (const { Items } of paginateScan({ client: stack.dynamo }, { TableName })) {
      found.push(...Items.filter((item) => holdsWord.test(JSON.stringify(item))).map(({ pk }) => pk));
    }
  }
  return found;
}

/** A user whose every label, and whose reason, holds this word, and who has done all that a user can. */
async function busyUser(word) {
  const labels = {
    name: `${word} Sample`,
    login: word,
    email: `${word}@example.com`,
    avatar_url: `https://example.com/${word}`,
  };
  const persona = stack.editPersona("github", stack.newGitHubUser(labels), { orgs: ["acme"] });
  const earlier = await stack.signedIn("public", persona);
  const login = (await (await approvedPoll(stack, earlier, "public"))()).json.access_token;
  await earlier.post("/api/auth/public/sign-out");
  const client = await stack.signedIn("public", persona);
  await client.post("/api/sso/public/todos", { title: "Water the plants" });
  await client.post("/api/auth/public/access-requests", { role: "gold", reason: `I am ${word}` });
  await staff.admin.call(`${apiOf(client)}/roles/beta`, { method: "PUT" });
  await stack.local.streams.drained();
  expect((await tracesOf(word)).length).toBeGreaterThan(10);
  return { persona, client, login, sub: subOf(client), api: apiOf(client), token: client.token("public") };
}

test("a deleted user is in no table but by their id, and comes back as a new one", async () => {
  const { persona, client, login, sub, api, token } = await busyUser("zeno");
  const before = (await auditLogOf(stack)).map(({ id }) => id);
  expect((await remove(api)).status).toBe(200);
  expect([await rolesOf(client), (await stack.call("/api/auth/public/token", bearer(login))).status]).toEqual([
    401, 401,
  ]);
  await eventually(async () => (await stack.call("/api/sso/public/value", bearer(token))).status).toBe(401);
  const after = await auditLogOf(stack);
  expect([await tracesOf("zeno"), await tracesOf(persona.slice("user-".length))]).toEqual([[], []]);
  expect((await stack.items("AUTH_TABLE")).filter(({ pk }) => pk.startsWith("upstream#public"))).toEqual([]);
  expect(after.map(({ id }) => id)).toEqual(expect.arrayContaining(before));
  expect(after.filter(({ kind }) => kind === "user-deleted")).toMatchObject([
    { actor: { name: "Admin" }, subject: { sub, name: "" } },
  ]);
  for (const list of [`people?q=${sub}`, "requests"]) {
    expect((await staff.admin.call(`/api/sso/internal/admin/${list}`)).json.items).toEqual([]);
  }
  const later = [
    await staff.admin.call(api),
    await staff.admin.call(`${api}/roles/beta`, { method: "PUT" }),
    await remove(api),
  ];
  expect(later.map(({ status }) => status)).toEqual([404, 404, 200]);

  const again = await stack.signedIn("public", persona);
  expect([subOf(again), await rolesOf(again)]).toEqual([sub, ["org"]]);
  const named = (await auditLogOf(stack)).filter(({ subject }) => subject?.sub === sub && subject.name);
  expect(named.map(({ kind }) => kind)).toEqual(["first-seen", "sign-in"]);
  expect((await staff.admin.call("/api/sso/internal/admin/people?q=zeno")).json.items).toHaveLength(1);
});

test("a block outlives the user, and can still be lifted", async () => {
  const persona = stack.newGitHubUser();
  const api = apiOf(await stack.signedIn("public", persona));
  await staff.admin.call(`${api}/block`, { method: "PUT" });
  await remove(api);
  expect((await stack.client().signIn("public", persona)).text).toContain("has blocked this account");
  await remove(`${api}/block`);
  expect(await rolesOf(await stack.signedIn("public", persona))).toEqual([]);
});

test("a user deletes themselves only from their own browser", async () => {
  const { client, login, api, token } = await busyUser("yara");
  const post = (from, headers) => from.call("/api/auth/public/delete-user", { method: "POST", json: {}, headers });
  const refused = [
    await post(stack.client(), bearer(token).headers),
    await post(stack.client(), bearer(login).headers),
    await post(client, { origin: "https://elsewhere.example" }),
    await post(client, { "x-expected-sub": "another" }),
    await (await stack.signedIn("internal", "viewer")).call(api, { method: "DELETE" }),
    await remove(apiOf(staff.admin, "internal")),
  ];
  expect(refused.map(({ status }) => status)).toEqual([401, 401, 403, 401, 403, 409]);
  expect([(await post(client)).status, client.token("public")]).toEqual([200, undefined]);
  await stack.local.streams.drained();
  expect(await tracesOf("yara")).toEqual([]);
});

test.each([
  ["xavi", /"Item".*revoked#/],
  ["wanda", /"Key".*directory#/],
])("%s's deletion finishes by itself after a fault at %s", async (word, marker) => {
  const { api, token } = await busyUser(word);
  stack.intercept = faulty("dynamodb", "fails", (request, body) => isFrom(stack.server, request) && marker.test(body));
  const { status, json } = await remove(api);
  expect([status, json.message]).toEqual([503, expect.stringContaining("The change is stored")]);
  await eventually(() => tracesOf(word)).toEqual([]);
  await eventually(async () => (await stack.call("/api/sso/public/value", bearer(token))).status).toBe(401);
});

test("while the audit log cannot be written, its export hides the name, and a long history is erased afterwards", async () => {
  const { api, sub } = await busyUser("vera");
  const subject = { realm: "public", sub, name: "vera Sample" };
  for (let index = 0; index < 60; index++) {
    const at = new Date(Date.UTC(2020, 0, 1, 0, index)).toISOString();
    const event = { id: `${at}_${index}`, at, kind: "sign-in", actor: subject, subject, detail: "Browser" };
    const puts = partitionsOf(event).map((pk) => ({
      PutRequest: { Item: { pk, sk: event.id, event, ttl: index && 9e9 } },
    }));
    await stack.dynamo.batchWrite({ RequestItems: { [stack.server.environment.EVENTS_TABLE]: puts } });
  }
  stack.intercept = faulty("dynamodb", "fails", (_, body) => /"Item".*2020-01-01T00:40/.test(body));
  await remove(api);
  const { text } = await staff.admin.call(`/api/sso/internal/admin/trail/export?person=${sub}`);
  expect([text.includes(sub), /\bvera\b/.test(text), (await tracesOf("vera")).length > 0]).toEqual([true, false, true]);
  stack.intercept = undefined;
  await eventually(() => tracesOf("vera")).toEqual([]);
});

test("an event that is written while its user is being erased loses the name too", async () => {
  const client = await stack.signedIn("internal", stack.newStaff({ name: "Ulla Sample", roles: ["admin"] }));
  await stack.local.streams.drained();
  const isErased = async () =>
    (await stack.items("EVENTS_TABLE")).some(
      ({ event }) =>
        event?.kind === "first-seen" && event.subject.sub === subOf(client, "internal") && !event.subject.name,
    );
  const sub = subOf(client, "internal");
  const stamp = { _changedBy: { realm: "internal", sub, name: "" }, _changedAt: new Date().toISOString() };
  const unread = await overtaken(
    stack,
    stack.local.functions["realmgate-audit"],
    [`user#internal#${sub}`],
    async () => {
      await remove(apiOf(client, "internal"));
      await eventually(isErased).toBe(true);
    },
  );
  const TableName = JSON.parse(stack.app.environment.APP_TABLES)["staff-value"];
  await stack.dynamo.put({ TableName, Item: { pk: "late", sk: "write", ...stamp } });
  await eventually(() => [...unread]).toEqual([]);
  await stack.local.streams.drained();
  expect(await tracesOf("ulla")).toEqual([]);
});

test("a sign-in that a deletion overtakes does not put the name back", async () => {
  const persona = stack.newGitHubUser({ name: "Tove Sample" });
  const client = await stack.signedIn("public", persona);
  await overtaken(stack, stack.server, [`user#public#${subOf(client)}`], () => remove(apiOf(client)));
  expect((await stack.client().signIn("public", persona)).text).toContain("That account is being deleted");
  await stack.local.streams.drained();
  expect(await tracesOf("tove")).toEqual([]);
});

test.each([
  ["rolf", "quin", /"Key".*directory#/],
  ["pola", "otto", /providerName/],
])("a rename from %s to %s that failed at %s leaves neither name behind", async (before, after, marker) => {
  const persona = stack.newGitHubUser({ name: `${before} Sample` });
  const api = apiOf(await stack.signedIn("public", persona));
  stack.editPersona("github", persona, {
    user: { id: Number(persona.slice("user-".length)), login: persona, name: `${after} Sample` },
  });
  stack.intercept = faulty("dynamodb", "fails", (request, body) => isFrom(stack.server, request) && marker.test(body));
  expect((await stack.client().signIn("public", persona)).text).toContain("DynamoDB, could not be reached");
  stack.intercept = undefined;
  await remove(api);
  await stack.local.streams.drained();
  expect([await tracesOf(`${before} sample`), await tracesOf(`${after} sample`)]).toEqual([[], []]);
});

test("a deleted admin's name leaves the records of those whom they blocked, also as an earlier release stored it", async () => {
  const admin = await stack.signedIn("internal", stack.newStaff({ name: "Sven Sample", roles: ["admin"] }));
  const user = await stack.signedIn("public", stack.newGitHubUser());
  await admin.call(`${apiOf(user)}/roles/beta`, { method: "PUT" });
  await admin.call(`${apiOf(user)}/block`, { method: "PUT" });
  await stack.local.streams.drained();
  const by = { realm: "internal", sub: subOf(admin, "internal"), name: "Sven Sample" };
  await stack.changeRecord(`user#public#${subOf(user)}`, {
    blockChangedBy: by,
    sessionsEnding: { cause: "blocked", by },
  });
  await remove(apiOf(admin, "internal"));
  await eventually(() => tracesOf("sven")).toEqual([]);
  expect((await staff.admin.call(apiOf(user))).json).toMatchObject({ blocked: true, roles: ["beta"] });
});
