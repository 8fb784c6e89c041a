import { expect, test } from "vitest";
import { newId } from "../../examples/starter/lib/new-id.ts";
import { useStack } from "../support/use-stack.ts";

const TODOS = "/api/sso/public/todos";
const stack = useStack();
const newPerson = () => stack.signedIn("public", stack.newGitHubUser());

test("a user adds, pages through, changes and deletes their to-dos", async () => {
  const client = await newPerson();
  for (const title of ["one", "two", " three "]) expect((await client.post(TODOS, { title })).status).toBe(201);
  const first = (await client.call(`${TODOS}?limit=2`)).json;
  const rest = (await client.call(`${TODOS}?limit=2&after=${first.next}`)).json;
  expect([first.items.map(({ title }) => title), rest]).toEqual([
    ["three", "two"],
    { items: [{ id: expect.any(String), title: "one", done: false }] },
  ]);

  const [three, two] = first.items;
  expect((await client.call(`${TODOS}/${three.id}`, { method: "PATCH", json: { done: true } })).json).toEqual({
    ...three,
    done: true,
  });
  expect((await client.call(`${TODOS}/${two.id}`, { method: "DELETE" })).status).toBe(200);
  expect((await client.call(TODOS)).json.items).toEqual([{ ...three, done: true }, ...rest.items]);
});

test("one user never sees or touches another's", async () => {
  const [owner, other] = [await newPerson(), await newPerson()];
  const todo = (await owner.post(TODOS, { title: "mine" })).json;
  for (const method of ["PATCH", "DELETE"]) {
    expect((await other.call(`${TODOS}/${todo.id}`, { method, json: { title: "theirs" } })).status).toBe(404);
  }
  expect((await other.call(`${TODOS}?after=zzzz`)).json.items).toEqual([]);
  expect((await owner.call(TODOS)).json.items).toEqual([todo]);
});

test("a POST that names its id can be repeated, and one that names none adds each time", async () => {
  const [client, other, id] = [await newPerson(), await newPerson(), newId()];
  const add = (who, title) => who.post(`${TODOS}?id=${id}`, { title });
  await Promise.all([add(client, "once"), add(client, "once")]);
  await client.call(`${TODOS}/${id}`, { method: "PATCH", json: { done: true } });
  expect(await add(client, "once")).toMatchObject({ status: 201, json: { id, title: "once", done: true } });
  expect((await add(other, "theirs")).json).toEqual({ id, title: "theirs", done: false });

  for (const _ of [1, 2]) await client.post(TODOS, { id, title: "twice" });
  expect((await client.call(TODOS)).json.items.map(({ title }) => title)).toEqual(["twice", "twice", "once"]);
});

test.each([
  ["POST", "?id=short", { title: "x" }, "id: must be 25"],
  ["POST", "", { title: "  " }, "title: may not be blank"],
  ["POST", "", { title: "x".repeat(201) }, "at most 200"],
  ["PATCH", "/any", { pk: "another" }, "needs title or done"],
  ["GET", "?limit=101", undefined, "limit"],
  ["DELETE", `/${"x".repeat(1100)}`, undefined, "refused an id"],
])("%s %.10s with %.30j is a 400 that says why", async (method, rest, json, message) => {
  const answer = await (await newPerson()).call(TODOS + rest, { method, json });
  expect([answer.status, answer.json.message]).toEqual([400, expect.stringContaining(message)]);
});
