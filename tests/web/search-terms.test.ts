import fc from "fast-check";
import { expect, test } from "vitest";
import { entriesFor } from "../../web/lib/users/directory.ts";
import { searchPrefix, termsOf } from "../../web/lib/users/search-terms.ts";
import { holds } from "../support/property.ts";

const finds = (typed, labels) => termsOf(labels).some((term) => term.startsWith(searchPrefix(typed)));

test.each([
  ["lukasz", "Łukasz Wałęsa", true],
  ["ŁUKASZ W", "Lukasz Walesa", true],
  ["soren", "Søren Sample", true],
  ["dang", "Minh Đặng", true],
  ["yildiz", "Ayşe Yıldız", true],
  ["jones", "Anna Smith-Jones", true],
  ["o'brien", "Pat O’Brien", true],
  ["van der b", "Jan van der Berg", true],
  ["jane doe", "Doe, Jane", true],
  ["Doe, Jane", "Jane Doe", true],
  ["jane doe", "Jane Q. Doe", true],
  ["last", "a b c d e f g h i j k Last", true],
  ["ane", "Jane Doe", false],
  ["jane smith", "Jane Doe", false],
])("%s for %s is %s", (typed, name, isFound) => {
  expect(finds(typed, { name })).toBe(isFound);
});

test("the start of any word of a name finds it, in any letter case", () => {
  const word = fc.string({ unit: fc.constantFrom(..."aZßİıΣςÉŁøÆЖ李"), minLength: 1, maxLength: 9 });
  const words = fc.array(word, { minLength: 1, maxLength: 8 });
  holds(
    fc.property(words, fc.constantFrom(" ", "-", ", "), fc.nat(), fc.nat(8), (all, gap, which, length) => {
      const start = all[which % all.length].slice(0, length + 1);
      for (const typed of [start.toUpperCase(), ` ${start.toLowerCase()} `])
        expect(finds(typed, { name: all.join(gap) })).toBe(true);
    }),
  );
});

test("whatever the labels, a user has few entries, and each key fits DynamoDB's", () => {
  const label = fc.string({ unit: fc.constantFrom(..."a -,ßæ𠮷ﷺ\u0301"), maxLength: 256, size: "max" });
  holds(
    fc.property(label, label, label, (name, address, login) => {
      const entries = entriesFor("internal", { id: "x".repeat(32), name, address, login });
      expect(entries.length).toBeLessThanOrEqual(15);
      expect(Math.max(...entries.map(({ sk }) => Buffer.byteLength(sk)))).toBeLessThanOrEqual(1024);
    }),
    200,
  );
});
