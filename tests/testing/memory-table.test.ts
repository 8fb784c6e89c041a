import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { Table } from "../../runtime/store/table.ts";
import { MemoryTable } from "../../testing/memory-table.ts";
import { startAuthTable } from "../support/dynalite.ts";
import { holds } from "../support/property.ts";

afterAll((await startAuthTable()).stop);

const sk = fc.constantFrom("a", "ab", "b", "B", "é", "\uffee", "😀");
const value = fc.constantFrom(1, "text", undefined, [1], { deep: true }, new Date(0));
const expected = fc.constantFrom({}, { field: 1 }, { field: undefined });
const range = fc.record(
  { after: sk, descending: fc.boolean(), limit: fc.integer({ min: 1, max: 3 }) },
  { requiredKeys: [] },
);
const step = fc.oneof(
  fc.tuple(fc.constantFrom("put", "create"), sk, value).map(([name, sk, field]) => (pk) => [name, { pk, sk, field }]),
  fc.tuple(sk, value, expected).map(([sk, field, fields]) => (pk) => ["update", { pk, sk }, { field }, fields]),
  fc.tuple(sk, expected).map(([sk, fields]) => (pk) => ["delete", { pk, sk }, fields]),
  sk.map((sk) => (pk) => ["get", { pk, sk }]),
  fc.oneof(range, fc.record({ prefix: sk }), fc.record({ from: sk })).map((asked) => (pk) => ["query", pk, asked]),
);

test("it answers as DynamoDB does", async () => {
  const tables = [new MemoryTable(), new Table(() => "auth")];
  let run = 0;
  const property = fc.asyncProperty(fc.array(step, { minLength: 15, maxLength: 25 }), async (steps) => {
    const pk = `owner-${run++}`;
    for (const [name, ...args] of steps.map((one) => one(pk))) {
      const [inMemory, real] = await Promise.all(
        tables.map((table) => table[name](...args).catch(({ status }) => status)),
      );
      expect(inMemory, JSON.stringify([name, args])).toEqual(real);
    }
  });
  await holds(property, 25);
});
