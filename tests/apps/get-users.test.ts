import { marshall } from "@aws-sdk/util-dynamodb";
import { describe, expect, test } from "vitest";
import { userIdOf } from "../../web/lib/users/records.ts";
import { useFolder } from "../support/command.ts";
import { eventually } from "../support/eventually.ts";
import { faulty, isFrom } from "../support/faults.ts";
import { overtaken } from "../support/overtaken.ts";
import { storeAsReleased } from "../support/released-users.ts";
import { apiOf, subOf } from "../support/roles.ts";
import { sendJson } from "../support/servers.ts";
import { useApp } from "./use-app.ts";

const stack = useApp("visitor");
const ask = (subs) => stack.call("/api/users", { method: "POST", json: subs });
const namesOf = async (subs) => (await ask(subs)).json.map(({ name }) => name);
const remove = (client) => stack.admin.call(apiOf(client), { method: "DELETE" });
const isProfilesCall = (operation) => (request, body) =>
  String(request.headers["x-amz-target"]).endsWith(operation) && body.includes(stack.profilesTable);

/** Returns what `work` gives, and the calls that the app made to DynamoDB meanwhile. */
async function withStoreCalls(work) {
  const calls = [];
  stack.intercept = (service, request) => {
    if (service === "dynamodb" && isFrom(stack.app, request)) calls.push(request.headers["x-amz-target"].split(".")[1]);
    return false;
  };
  return [await work(), calls];
}

test("gives the users of both realms in the order asked, each once, and passes over what is no user", async () => {
  const picture = "https://pictures.example/robin?v=4";
  const robin = await stack.signedIn("public", stack.newGitHubUser({ name: "Robin Sample", avatar_url: picture }));
  const [staff, sub] = [subOf(stack.viewer, "internal"), subOf(robin)];
  expect((await ask([staff, "x".repeat(32), sub, "client:job", "", null, "#backfill", staff])).json).toEqual([
    { sub: staff, realm: "internal", name: "Viewer", email: "viewer@example.com" },
    { sub, realm: "public", name: "Robin Sample", picture },
  ]);
});

test("follows a new name, forgets a deleted user, and knows them again once they are back", async () => {
  const persona = stack.newGitHubUser({ id: 7001, name: "Before" });
  const sub = subOf(await stack.signedIn("public", persona));
  stack.editPersona("github", persona, { user: { id: 7001, login: "after", name: "After" } });
  const client = await stack.signedIn("public", persona);
  expect(await namesOf([sub])).toEqual(["After"]);
  await remove(client);
  expect(await namesOf([sub])).toEqual([]);
  await stack.signedIn("public", persona);
  await stack.local.streams.drained();
  expect(await namesOf([sub])).toEqual(["After"]);
});

test("a sign-in that a deletion overtakes does not bring the name back", async () => {
  const persona = stack.newGitHubUser({ name: "Overtaken" });
  const client = await stack.signedIn("public", persona);
  const unread = await overtaken(stack, stack.server, [`user#public#${subOf(client)}`], () => remove(client));
  await stack.client().signIn("public", persona);
  expect([unread.size, await namesOf([subOf(client)])]).toEqual([0, []]);
});

test("a deletion whose request cannot reach the profile is finished by itself", async () => {
  const client = await stack.signedIn("public", stack.newGitHubUser({ name: "Cut Short" }));
  const isPut = isProfilesCall("PutItem");
  stack.intercept = faulty(
    "dynamodb",
    "fails",
    (request, body) => isFrom(stack.server, request) && isPut(request, body),
  );
  await remove(client);
  await eventually(() => namesOf([subOf(client)])).toEqual([]);
});

test.each(["fails", "answers an empty object"])(
  "when DynamoDB %s it is an outage, and no empty list",
  async (fault) => {
    stack.intercept = faulty("dynamodb", fault, isProfilesCall("BatchGetItem"));
    expect(await ask([subOf(stack.admin, "internal")])).toMatchObject({
      status: 503,
      json: { reason: "dynamodb-unavailable" },
    });
  },
);

test("asks again for the keys that DynamoDB left unread", async () => {
  const sub = subOf(stack.admin, "internal");
  const unread = {
    Responses: {},
    UnprocessedKeys: { [stack.profilesTable]: { Keys: [marshall({ pk: sub, sk: "profile" })] } },
  };
  stack.intercept = (_service, request, response, body) => {
    if (!isProfilesCall("BatchGetItem")(request, body)) return false;
    stack.intercept = undefined;
    return sendJson(response, unread);
  };
  expect([await namesOf([sub]), stack.intercept]).toEqual([["Admin"], undefined]);
});

test("no users cost no call, and too many are refused before any", async () => {
  const many = Array.from({ length: 1001 }, (_, index) => userIdOf("public", `${index}`));
  const statuses = async () => [(await ask([])).status, (await ask(many)).status, (await ask(many[0])).status];
  expect(await withStoreCalls(statuses)).toEqual([[200, 500, 500], []]);
  await eventually(() => stack.lines.join()).toMatch(/takes 1000 users at a time.*takes a list/);
});

describe.each(["first", "second"])("the users that the %s release stored", (release) => {
  const folder = useFolder();

  test("get their profiles from the deploy, through a fault, and 100 of them take one call", async () => {
    const users = Array.from({ length: 105 }, (_, index) => ({
      accountId: `${release}-${index}`,
      name: `Early ${release} ${index}`,
    }));
    const subs = users.map(({ accountId }) => userIdOf("public", accountId));
    await storeAsReleased(stack, release, folder, users);
    expect(await namesOf(subs)).toEqual([]);
    // Without this item, the next start is like the first deploy of the table.
    await stack.dynamo.delete({ TableName: stack.profilesTable, Key: { pk: "#backfill", sk: "start" } });
    let faults = 3;
    stack.intercept = faulty("dynamodb", "fails", (_, body) => body.includes(users[50].name) && faults-- > 0);
    await stack.start({}, stack.dir);
    await stack.local.streams.drained();

    const names = users.map(({ name }) => name);
    expect([await namesOf(subs), faults < 0]).toEqual([names, true]);
    expect(await withStoreCalls(() => namesOf(subs.slice(0, 100)))).toEqual([names.slice(0, 100), ["BatchGetItem"]]);
    const left = (await stack.dynamo.scan({ TableName: stack.profilesTable })).Items.filter(
      ({ pk }) => pk === "#backfill",
    );
    expect(left).toEqual([{ pk: "#backfill", sk: "start" }]);
  });
});
