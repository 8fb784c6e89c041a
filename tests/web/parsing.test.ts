import fc from "fast-check";
import { expect, test } from "vitest";
import { onThisSite } from "../../runtime/http/same-site.ts";
import { networkOf } from "../../web/lib/http/rate-limit.ts";
import { fold } from "../../web/lib/users/search-terms.ts";
import { holds } from "../support/property.ts";

const SITE = "https://app.example.com";

test("no return address leads off the site, whole or cut to its path", () => {
  const piece = fc.constantFrom(
    "/",
    "\\",
    ".",
    "..",
    "@",
    ":",
    "\t",
    "\n",
    " ",
    "%2f",
    "?",
    "#",
    "https:",
    "javascript:",
    "blob:",
    "other.example",
    SITE,
  );
  holds(
    fc.property(fc.array(piece, { maxLength: 7 }), (pieces) => {
      const address = onThisSite(pieces.join(""), SITE) ?? `${SITE}/`;
      for (const form of [address, address.slice(SITE.length)])
        expect(new URL(form, SITE).href.startsWith(`${SITE}/`)).toBe(true);
    }),
    5000,
  );
});

test("a long return address that is kept has the query that it came with", () => {
  const text = fc.string({ unit: fc.constantFrom(..."a,:/?@[]{}|;!$()*^~&=+%#é 2C"), maxLength: 8 });
  holds(
    fc.property(fc.array(fc.tuple(text, text), { maxLength: 5 }), (pairs) => {
      const query = new URLSearchParams([...pairs, ["ids", ",".repeat(1200)]]);
      expect([...new URL(onThisSite(`/reports?${query}`, SITE)).searchParams]).toEqual([...query]);
    }),
  );
});

test.each([
  ["192.0.2.1", "192.0.2.1"],
  ["2001:DB8:0:1:aaaa::1", "2001:db8:0:1"],
  ["2001:db8::1", "2001:db8:0:0"],
  ["::ffff:192.0.2.1", "0:0:0:0:0:ffff:c000:201"],
  ["192.0.2.1, 192.0.2.2", "unknown"],
])("%s counts as %s", (address, network) => {
  expect(networkOf(address)).toBe(network);
});

test("the start of a name, in any letter case, folds to the start of the folded name", () => {
  const name = fc.string({ unit: fc.constantFrom(..."aZßİıΣςσÉéЖж李 \u0301.@"), maxLength: 12 });
  holds(
    fc.property(name, fc.nat(12), (whole, length) => {
      const start = whole.slice(0, length);
      for (const typed of [start.toUpperCase(), start.toLowerCase()])
        expect(fold(whole).startsWith(fold(typed))).toBe(true);
    }),
  );
});
