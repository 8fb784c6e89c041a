import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decide } from "../../authorizer/policy/decision.ts";
import { definePolicy, METHODS, realmOrderOf } from "../../authorizer/policy/rules.ts";
import policy from "../../policy.ts";
import { holds } from "../support/property.ts";

const staff = (...roles) => ({ realm: "internal", roles });
const CALLERS = {
  nobody: [],
  "a GitHub user": [{ realm: "public", roles: [] }],
  "staff with no role": [staff()],
  "a viewer": [staff("viewer")],
  "an admin": [staff("admin")],
  'staff with "Admin"': [staff("Admin")],
  "an expired token": [{ failure: "expired-token" }],
  "a stale token and a good one": [{ failure: "invalid-token" }, staff("admin")],
  "a token that cannot be checked": [{ failure: "invalid-token" }, { failure: "keys-unavailable" }],
};

test.each([
  ["nobody", "GET", "/", "open-route"],
  ["nobody", "POST", "/api/auth/public/sign-out", "open-route"],
  ["nobody", "GET", "/api/sso/internal-docs", "open-route"],
  ["nobody", "GET", "/api/sso/public", "no-token"],
  ["nobody", "OPTIONS", "/api/sso/internal/", "no-token"],
  ["a GitHub user", "POST", "/api/sso/public/value", "rule-satisfied"],
  ["a GitHub user", "GET", "/api/sso/internal/value", "wrong-realm"],
  ["staff with no role", "POST", "/api/sso/public/value", "rule-satisfied"],
  ["staff with no role", "GET", "/api/sso/internal/value", "missing-role"],
  ["a viewer", "GET", "/api/sso/internal/value", "rule-satisfied"],
  ["a viewer", "HEAD", "/api/sso/internal/value", "rule-satisfied"],
  ["a viewer", "POST", "/api/sso/internal/value", "missing-role"],
  ["a viewer", "DELETE", "/api/sso/internal/value", "missing-role"],
  ["an admin", "DELETE", "/api/sso/internal/value", "rule-satisfied"],
  ['staff with "Admin"', "GET", "/api/sso/internal/value", "missing-role"],
  ["an expired token", "GET", "/api/sso/public/value", "expired-token"],
  ["a stale token and a good one", "GET", "/api/sso/public/value", "rule-satisfied"],
  ["a token that cannot be checked", "GET", "/api/sso/public/value", "keys-unavailable"],
  ["an admin", "GET", "/api/auth/../sso/internal/value", "ambiguous-path"],
  ["nobody", "GET", "//host/api/sso/internal/value", "ambiguous-path"],
  ["an admin", "GET", "/API/sso/Internal/value", "ambiguous-path"],
  ["an admin", "GET", "/api/sso/internal/caf%C3%A9:1", "rule-satisfied"],
])("%s: %s %s is %s", (who, method, path, reason) => {
  const allow = reason === "open-route" || reason === "rule-satisfied";
  expect(decide(policy, { method, path }, CALLERS[who])).toMatchObject({ allow, reason });
});

test.each([
  [{ method: "POST", cookiesFromOtherOrigin: true }, "cross-origin-write"],
  [{ method: "GET", cookiesFromOtherOrigin: true }, "rule-satisfied"],
  [{ method: "GET", overridesMethod: true }, "method-override"],
])("an admin's request %o is %s", (facts, reason) => {
  expect(decide(policy, { path: "/api/sso/internal/value", ...facts }, [staff("admin")]).reason).toBe(reason);
});

test("the longest prefix wins, whatever the order, and the default can deny", () => {
  const strict = definePolicy({
    rules: [
      { prefix: "/a", allow: [] },
      { prefix: "/a/open", allow: "anyone" },
    ],
    otherwise: "deny",
  });
  const reasons = ["/a/open/x", "/a/opened", "/b"].map((path) => decide(strict, { method: "GET", path }, []).reason);
  expect(reasons).toEqual(["open-route", "no-token", "no-rule"]);
});

test("a request is allowed exactly when some token meets some grant", () => {
  const roles = ["admin", "Admin", "viewer"];
  const methods = fc.subarray([...METHODS], { minLength: 1 });
  const grant = fc.oneof(
    fc.record({ realm: fc.constant("public"), methods }, { requiredKeys: ["realm"] }),
    fc.record(
      { realm: fc.constant("internal"), role: fc.constantFrom(...roles), methods },
      { requiredKeys: ["realm"] },
    ),
  );
  const token = fc.oneof(
    fc.record({ realm: fc.constantFrom("public", "internal"), roles: fc.subarray(roles) }),
    fc.record({ failure: fc.constantFrom("invalid-token", "revoked-token", "keys-unavailable") }),
  );
  const tokens = fc.array(token, { maxLength: 3 });
  holds(
    fc.property(fc.array(grant, { maxLength: 3 }), tokens, fc.constantFrom(...METHODS), (allow, held, method) => {
      const decision = decide(definePolicy({ rules: [{ prefix: "/x", allow }] }), { method, path: "/x/y" }, held);
      const ways = allow.filter((way) => !way.methods || way.methods.includes(method));
      const entitled = ways.some((way) =>
        held.some((one) => one.realm === way.realm && (!way.role || one.roles.includes(way.role))),
      );
      expect(decision.allow).toBe(entitled);
      if (!entitled && held.some(({ failure }) => failure === "keys-unavailable"))
        expect(decision.reason).toBe("keys-unavailable");
    }),
  );
});

describe("a policy is checked when it is loaded", () => {
  const rule = (allow, prefix = "/reports") => ({ rules: [{ prefix, allow }] });

  test.each([
    [{ rules: [...rule("anyone").rules, ...rule([], "/Reports/").rules] }, 'two rules for "/Reports"'],
    [rule([{ realm: "staff" }]), 'rule for "/reports" names the unknown realm "staff"'],
    [rule([{ realm: "internal", methods: ["FETCH"] }]), 'rule for "/reports" names the unknown method "FETCH"'],
    [rule([{ realm: "internal", roles: ["admin"] }]), 'rule for "/reports" has the unknown field "roles"'],
    [rule([{ realm: "internal", role: undefined }]), 'rule for "/reports" needs the name of one role'],
    [rule([{ realm: "public", methods: [] }]), 'needs a list in "methods"'],
    [rule("anyone", "/reports*"), "* stands for one whole segment"],
    [rule("anyone", "/reports/**"), "* stands for one whole segment"],
    [{ rules: [{ prefix: "/a", allow: [], exact: "false" }] }, 'true or false in "exact"'],
    ...["*", "https://*.example.com", "https://spa.example.com/page", "http://spa.example.com"].map((origin) => [
      { rules: [{ prefix: "/a", allow: [], cors: { origins: [origin] } }] },
      "Give a whole https origin",
    ]),
    [rule("anyone", "/a/../b"), 'rule for "/a/../b" needs a prefix'],
    [rule("everyone"), 'needs "anyone" or a list of grants'],
    [{ rules: [], otherwise: "allow" }, 'needs "anyone" or "deny"'],
    [{ rules: [], default: "deny" }, 'unknown field "default"'],
  ])("%j", (input, message) => {
    expect(() => definePolicy(input)).toThrow(message);
  });

  test("spaces, letter case and a trailing slash are cleaned", () => {
    const typed = rule([{ realm: " Internal", role: "admin ", methods: ["get"] }], " /reports/ ");
    expect(definePolicy(typed).rules).toEqual(rule([{ realm: "internal", role: "admin", methods: ["GET"] }]).rules);
  });
});

test.each([
  [[], "public"],
  [["internal", "public internal"], "public"],
  [["public", "internal public"], "internal"],
  [["internal public", "public internal"], "public"],
])("with rules for %j, a browser that holds both realms is the %s user", (orders, expected) => {
  const allowOf = (order) => order.split(" ").map((realm) => ({ realm }));
  const rules = orders.map((order, index) => ({ prefix: `/${index}`, allow: allowOf(order) }));
  expect(realmOrderOf(definePolicy({ rules }))[0]).toBe(expected);
});
