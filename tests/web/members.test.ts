import fc from "fast-check";
import { expect, test } from "vitest";
import { browserName } from "../../web/components/session-holder.tsx";
import { firstRoleEnd } from "../../web/lib/roles/held.ts";
import { addressKeys } from "../../web/lib/users/addresses.ts";
import { cleanPicture } from "../../web/lib/users/labels.ts";
import { MemberList } from "../../web/lib/users/members.ts";
import { holds } from "../support/property.ts";

const matches = (entry, address, provider = "github") =>
  new MemberList([{ ...entry, roles: ["beta"] }]).matching(addressKeys([address]), provider).length > 0;

test.each([
  [{ emailDomain: "example.com" }, "Pat@Example.COM", true],
  [{ emailDomain: "example.com" }, "pat@evil-example.com", false],
  [{ emailDomain: "example.com" }, "pat@mail.example.com", false],
  [{ emailDomain: "example.com" }, "pat@example.com.evil.example", false],
  [{ emailDomain: "example.com" }, '"pat@example.com"@evil.example', false],
  [{ emailDomain: "example.com" }, "pat@evil.example@example.com", false],
  [{ emailDomain: "example.com" }, "pat@example.com/evil.example", false],
  [{ emailDomain: "example.com" }, "pat@ｅxample.com", false],
  [{ emailDomain: "xn--mnchen-3ya.example" }, "pat@münchen.example", true],
  [{ emailDomain: "example.com", provider: "google" }, "pat@example.com", false],
  [{ email: "kim@example.com" }, "KIM@example.com", true],
  [{ email: "kim@example.com" }, "\u212Aim@example.com", false],
  [{ email: "kim@example.com" }, "kim+beta@example.com", false],
])("%j and the address %s: %s", (entry, address, expected) => {
  expect(matches(entry, address)).toBe(expected);
});

test("a domain matches only itself, whatever is put around it", () => {
  const text = fc.string({ unit: fc.constantFrom(..."a.-@/\\?#%2e:\t\u00ad\u200b。"), maxLength: 4 });
  const property = fc.property(text, text, (before, after) => {
    expect(matches({ emailDomain: "example.com" }, `pat@${before}example.com${after}`)).toBe(before + after === "");
  });
  holds(property, 3000);
});

test("claims count only from the provider that the entry names", () => {
  const list = new MemberList([{ provider: "okta", claims: { groups: "a", team: 7 }, roles: ["beta"] }]);
  const met = (provider, claims) => list.matching(list.keysMetBy(provider, claims), provider).length;
  const claims = { groups: ["b", "a"], team: "7" };
  expect([met("okta", claims), met("auth0", claims), met("okta", { groups: ["a"] })]).toEqual([1, 0, 0]);
});

test("a token ends with the first role to run out, and a role with its last source", () => {
  const source = (role, seconds) => ({ role, until: seconds && new Date(seconds * 1000).toISOString() });
  expect(firstRoleEnd([source("a", 10), source("a", 30), source("b", 20), source("c", 5), source("c")])).toBe(20);
});

test.each([
  [
    "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
    "Chrome on macOS",
  ],
  ["Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0", "Firefox on Windows"],
  [
    "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.0 Mobile/15E148 Safari/604.1",
    "Safari on iOS",
  ],
  ["Trusted by your admin/1.0 x", "Browser"],
  [undefined, "Browser"],
])("the user agent %s is %s", (agent, words) => {
  expect(browserName(agent)).toBe(words);
});

test.each([
  "http://example.com/a.png",
  "javascript:alert(1)",
  "data:image/png,a",
  `https://example.com/${"a".repeat(500)}`,
  7,
])("picture %# is dropped", (address) => {
  expect(cleanPicture(address)).toBeUndefined();
});
