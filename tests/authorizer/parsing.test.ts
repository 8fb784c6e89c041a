import { posix } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseMethodArn } from "../../authorizer/lambda/method-arn.ts";
import { rulesFor } from "../../authorizer/policy/matching.ts";
import { definePolicy } from "../../authorizer/policy/rules.ts";
import { cleanUrl } from "../../authorizer/support/urls.ts";
import { bearerToken, cookieValues, isFromOtherOrigin } from "../../authorizer/tokens/credentials.ts";
import { holds } from "../support/property.ts";

const PREFIXES = ["/a/s/k", "/a/s", "/a"];
const nested = definePolicy({ rules: PREFIXES.map((prefix) => ({ prefix, allow: [] })) });

// What servers do to a path before they route it. A server may do any of them, in any order.
const READINGS = [
  (path) => path.replace(/%[0-7][\da-f]/gi, decodeURIComponent),
  (path) => path.toLowerCase(),
  (path) => path.toUpperCase().toLowerCase(),
  (path) => path.replaceAll("\\", "/"),
  (path) => path.replace(/\/+/g, "/"),
  (path) => path.replace(/;[^/]*/g, ""),
  (path) => path.replace(/[?#\0].*/, ""),
  (path) => posix.normalize(path),
  (path) => new URL(`http://host${path}`).pathname,
];

test("a path that is judged reaches the same rule however a server reads it", () => {
  const spellings = [
    "a",
    "s",
    "k",
    "x",
    "A",
    "ſ",
    "",
    ".",
    "..",
    "..;",
    "%2e%2E",
    "%61",
    "%2561",
    "%73",
    "s;v=1",
    "s%3b",
    "a%2fs",
    "a\\s",
    "s%00",
    "s#",
    "%25%36%31",
    "%25%32%65%25%32%65",
    "s%3f",
  ];
  const segment = fc.oneof(fc.constantFrom("a", "s", "k"), fc.constantFrom(...spellings));
  const path = fc.array(segment, { minLength: 1, maxLength: 4 }).map((segments) => `/${segments.join("/")}`);
  let judged = 0;
  holds(
    fc.property(path, fc.array(fc.constantFrom(...READINGS), { maxLength: 5, size: "max" }), (raw, readings) => {
      const rules = rulesFor(nested, raw);
      if (rules === "ambiguous") return;
      judged += 1;
      const routed = readings.reduce((read, reading) => reading(read), raw);
      expect(rules[0]?.prefix).toBe(PREFIXES.find((prefix) => `${routed}/`.startsWith(`${prefix}/`)));
    }),
    20_000,
  );
  expect(judged).toBeGreaterThan(5000);
});

test("any plain text is fine as a segment below a prefix", () => {
  const text = fc
    .string({ unit: "grapheme", minLength: 1 })
    .filter((name) => !/[/\\%\p{Cc}]|^\.\.?([;?#]|$)/u.test(name));
  holds(fc.property(text, (name) => rulesFor(nested, `/a/s/k/${encodeURIComponent(name)}`)[0].prefix === "/a/s/k"));
});

test("every value of a cookie is found among any others, and no look-alike's", () => {
  const other = fc.constantFrom("x=1", "xtoken=2", "token2=3", "x=token=4", "Token=5", "flag", "", "x=%zz", 'x="a');
  const own = fc.stringMatching(/^[\w.-]{1,20}$/).map((value) => ({ value }));
  holds(
    fc.property(fc.array(fc.oneof(other, own)), fc.constantFrom(";", "; ", " ;  "), (pairs, separator) => {
      const header = pairs.map((pair) => (pair.value ? `token=${pair.value}` : pair)).join(separator);
      expect(cookieValues(() => header, "token")).toEqual(pairs.flatMap((pair) => pair.value ?? []));
    }),
  );
});

test.each([
  ["Bearer abc", "abc"],
  [" bEARER   abc ", "abc"],
  ["Bearer", ""],
  ["Bearerabc", undefined],
  ["Basic abc", undefined],
])("Authorization %j holds the bearer token %j", (header, token) => {
  expect(bearerToken(() => header)).toBe(token);
});

test.each([
  [{}, false],
  [{ origin: "https://app.example.com", "sec-fetch-site": "same-origin" }, false],
  [{ "sec-fetch-site": "none" }, false],
  [{ "sec-fetch-site": "same-site" }, true],
  [{ origin: "null" }, true],
  [{ origin: "http://app.example.com", "sec-fetch-site": "same-origin" }, true],
])("%o is from another origin: %s", (headers, expected) => {
  expect(isFromOtherOrigin((name) => headers[name], "https://app.example.com")).toBe(expected);
});

test.each([
  ["\ufeff HTTPS://App.Example.com:443/ ", "https://app.example.com"],
  ["app.example.com", "https://app.example.com"],
  ["localhost:3000/", "http://localhost:3000"],
  ["http://app.example.com", undefined],
  ["https://user@app.example.com", undefined],
  ["ftp://localhost", undefined],
])("the address %j is %j", (typed, clean) => {
  expect(cleanUrl(typed)).toBe(clean);
});

test("a method ARN's path may hold colons", () => {
  const arn = parseMethodArn("arn:aws:execute-api:eu-west-1:123456789012:abc/live/GET/a:b/c:d");
  expect(arn).toEqual({ region: "eu-west-1", apiId: "abc", stage: "live", method: "GET", path: "/a:b/c:d" });
});
