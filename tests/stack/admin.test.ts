import { parse } from "csv-parse/sync";
import { decodeJwt } from "jose";
import { beforeAll, expect, test } from "vitest";
import { partitionsOf } from "../../web/lib/audit/event.ts";
import { adminApi } from "../support/audit-log.ts";
import { subOf } from "../support/roles.ts";
import { useStack } from "../support/use-stack.ts";

const ADMIN = "/sso/internal/admin";
const EXPORT = "/api/sso/internal/admin/trail/export";
const stack = useStack();
const staff = {};
const namesOn = ({ text }) => [...text.matchAll(/<bdi>([^<]*)<\/bdi><\/a>/g)].map(([, name]) => name);
const nextOn = ({ text }) => /href="([^"]+)">Next page/.exec(text)?.[1].replaceAll("&amp;", "&");
const exported = async (query) => parse((await staff.viewer.call(EXPORT + query)).text, { bom: true, columns: true });

async function everyPage(path, read) {
  const page = await staff.viewer.open(path);
  return [read(page), ...(nextOn(page) ? await everyPage(nextOn(page), read) : [])];
}

beforeAll(async () => {
  for (const persona of ["admin", "viewer", "no-role"]) staff[persona] = await stack.signedIn("internal", persona);
});

test("users of both realms are found by the start of a name or an address, once each", async () => {
  await stack.signedIn("public", stack.newGitHubUser({ name: "Straße Sample", email: "strasse@example.com" }));
  await stack.signedIn("internal", stack.newStaff({ name: "Émile Sample", email: "Strategy@Example.com" }));
  const renamed = stack.newStaff({ name: "Strand Sample" });
  await stack.signedIn("internal", renamed);
  await stack.signedIn("internal", stack.editPersona("microsoft", renamed, { name: "Quay Sample" }));
  const find = async (q) => namesOn(await staff.viewer.open(`${ADMIN}?${new URLSearchParams({ q })}`));
  expect(await find(" STRA ")).toEqual(["Straße Sample", "Émile Sample"]);
  expect([await find("emile s"), await find("quay"), await find("sample")]).toEqual([
    ["Émile Sample"],
    ["Quay Sample"],
    ["Émile Sample", "Quay Sample", "Straße Sample"],
  ]);
});

test("users come in pages, with nobody missed or repeated", async () => {
  const names = Array.from({ length: 30 }, (_, index) => `Paged ${String(index).padStart(2, "0")}`);
  for (const name of names) await stack.signedIn("public", stack.newGitHubUser({ name }));
  expect(await everyPage(`${ADMIN}?q=paged`, namesOn)).toEqual([names.slice(0, 25), names.slice(25)]);
});

test("a session past its absolute limit is not counted, and ending it makes no event", async () => {
  const persona = stack.newStaff({ name: "Counted Sample" });
  const [old, live] = [await stack.signedIn("internal", persona), await stack.signedIn("internal", persona)];
  await stack.changeRecord(`session#internal#${decodeJwt(old.token("internal")).sid}`, { signedInAt: 0 });
  expect((await staff.viewer.open(`${ADMIN}?q=counted`)).text).toContain('data-label="Sessions">1<');
  const sub = subOf(live, "internal");
  await staff.admin.call(`${adminApi("internal", sub)}/sessions`, { method: "DELETE" });
  await stack.local.streams.drained();
  expect(await exported(`?person=${sub}&kind=session-ended`)).toHaveLength(1);
});

test("only an admin may act, and not to block themselves", async () => {
  const octo = await stack.signedIn("public", "octo");
  const target = adminApi("public", subOf(octo, "public"));
  for (const [method, path] of [
    ["PUT", "block"],
    ["DELETE", "block"],
    ["DELETE", "sessions"],
    ["DELETE", "sessions/any"],
  ]) {
    const answers = await Promise.all(
      [staff.viewer, staff["no-role"], octo].map((client) => client.call(`${target}/${path}`, { method })),
    );
    expect(answers.map(({ status }) => status)).toEqual([403, 403, 401]);
  }
  const own = await staff.admin.call(`${adminApi("internal", subOf(staff.admin, "internal"))}/block`, {
    method: "PUT",
  });
  const nobody = await staff.admin.call(`${adminApi("public", "nobody")}/block`, { method: "PUT" });
  expect([own.status, nobody.status, (await octo.refresh("public")).status]).toEqual([409, 404, 200]);
  expect((await staff["no-role"].call(EXPORT)).status).toBe(403);
});

test("a block that lands in the middle of a sign-in leaves no token", async () => {
  const persona = stack.newGitHubUser();
  const earlier = await stack.signedIn("public", persona);
  stack.intercept = async (_service, _request, _response, body) => {
    if (!body.includes('"index#session#public#token') || !body.includes('"Item"')) return false;
    stack.intercept = undefined;
    // What a block leaves when it lists the sessions just before this one is written.
    await stack.changeRecord(`user#public#${subOf(earlier, "public")}`, { blocked: true });
    return false;
  };
  const client = stack.client();
  expect((await client.signIn("public", persona)).text).toContain("has blocked this account");
  expect([client.token("public"), (await client.refresh("public")).status]).toEqual([undefined, 401]);
});

test("in the export a name stays text", async () => {
  const client = await stack.signedIn("public", stack.newGitHubUser({ name: '=HYPERLINK("x"), 李' }));
  await stack.local.streams.drained();
  const rows = await exported(`?person=${subOf(client, "public")}`);
  expect(rows.map(({ kind, actor }) => [kind, actor])).toEqual(
    ["sign-in", "first-seen"].map((kind) => [kind, `'=HYPERLINK("x"), 李`]),
  );
  expect(await exported(`?person=${subOf(client, "public")}&kind=sign-in`)).toEqual([rows[0]]);
});

test("the audit log pages across its shards, newest first, and leaves out what has expired", async () => {
  const events = Array.from({ length: 121 }, (_, index) => {
    const at = new Date(Date.UTC(2020, 0, 1, 0, 0, index)).toISOString();
    return { id: `${at}_${index * 7919}`, at, kind: "unblocked", actor: "unknown", detail: `event-${index}` };
  });
  for (const [index, event] of events.entries()) {
    const put = (pk) =>
      stack.dynamo.put({
        TableName: stack.server.environment.EVENTS_TABLE,
        Item: { pk, sk: event.id, event, ttl: index === 0 ? 1 : 9e9 },
      });
    await Promise.all(partitionsOf(event).map(put));
  }
  const expected = events
    .slice(1)
    .map(({ detail }) => detail)
    .reverse();
  const pages = await everyPage(`${ADMIN}/trail?kind=unblocked`, ({ text }) => text.match(/(?<=>)event-\d+/g));
  expect([pages.map(({ length }) => length), pages.flat()]).toEqual([[50, 50, 20], expected]);
  expect((await exported("?kind=unblocked")).map(({ detail }) => detail)).toEqual(expected);
});

test("a long export ends with the address of the rest", async () => {
  const put = (index) => {
    const event = {
      id: String(index).padStart(6, "0"),
      at: "",
      kind: "blocked",
      actor: "unknown",
      detail: String(index),
    };
    return { PutRequest: { Item: { pk: "person#busy#all", sk: event.id, event, ttl: 9e9 } } };
  };
  for (let start = 0; start < 10_025; start += 25) {
    const batch = Array.from({ length: 25 }, (_, offset) => put(start + offset));
    await stack.dynamo.batchWrite({ RequestItems: { [stack.server.environment.EVENTS_TABLE]: batch } });
  }
  const first = await exported("?person=busy");
  const { kind, detail: moreAt } = first.pop();
  const rest = await exported(new URL(moreAt).search);
  expect([kind, first.length, rest.length, rest[0].detail]).toEqual(["more", 10_000, 25, "24"]);
});
