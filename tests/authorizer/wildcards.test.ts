import fc from "fast-check";
import { expect, test } from "vitest";
import { decide } from "../../authorizer/policy/decision.ts";
import { definePolicy, reachOf } from "../../authorizer/policy/rules.ts";
import { policyByAddress } from "../../authorizer/policy/site.ts";
import { holds } from "../support/property.ts";

const role = (name) => [{ realm: "internal", role: name }];
const staff = (...roles) => ({ realm: "internal", roles });
const reasonAt = (policy, path, ...tokens) => decide(policy, { method: "GET", path }, tokens).reason;

const policy = definePolicy({
  rules: [
    { prefix: "/", exact: true, allow: "anyone" },
    { prefix: "/*/admin", allow: role("admin") },
    { prefix: "/reports", allow: role("viewer") },
    { prefix: "/docs", allow: "anyone" },
    { prefix: "/reports/*/summary", exact: true, allow: "anyone" },
  ],
  otherwise: "deny",
});

test.each([
  ["/", [], "open-route"],
  ["/x", [], "no-rule"],
  ["/admin", [staff("admin")], "no-rule"],
  ["/de/admin/users", [], "no-token"],
  ["/de/admin/", [staff("admin")], "rule-satisfied"],
  ["/de/at/admin", [staff("admin")], "no-rule"],
  ["/docs/admin", [], "no-token"],
  ["/reports/admin", [staff("admin")], "missing-role"],
  ["/reports/admin", [staff("viewer")], "missing-role"],
  ["/reports/admin", [staff("admin"), staff("viewer")], "missing-role"],
  ["/reports/admin", [staff("admin", "viewer")], "rule-satisfied"],
  ["/reports/2026/summary/", [], "open-route"],
  ["/reports/2026/summary/rows", [], "no-token"],
  ["/reports/admin/summary", [], "no-token"],
  ["/docs/ADMIN", [], "ambiguous-path"],
  ["/docs//admin", [], "ambiguous-path"],
  ["/%20/%61dmin", [], "ambiguous-path"],
  ["/reports/2026/summary/%20", [], "ambiguous-path"],
])("%s with %j is %s", (path, tokens, reason) => {
  expect(reasonAt(policy, path, ...tokens)).toBe(reason);
});

test("a stranger is sent to the one sign-in that can satisfy overlapping rules", () => {
  const rules = [
    { prefix: "/members", allow: [{ realm: "public" }, { realm: "internal" }] },
    { prefix: "/*/a", allow: role("admin") },
  ];
  expect(decide(definePolicy({ rules }), { method: "GET", path: "/members/a" }, []).rule.prefix).toBe("/*/a");
});

test("a leading * is a route's own segment, and never stands for basePath", () => {
  const rules = [{ prefix: "/*/open", allow: "anyone" }];
  const based = policyByAddress({ policy: definePolicy({ rules, otherwise: "deny" }), basePath: "/app", locales: [] });
  expect(["/app/de/open", "/app/open"].map((path) => reasonAt(based, path))).toEqual(["open-route", "no-rule"]);
});

test.each(["/tools", "/tools/*", "/*"])("%s does not open a basePath of /tools/wiki", (prefix) => {
  const open = definePolicy({ rules: [{ prefix, allow: "anyone" }], otherwise: "deny" });
  expect(reasonAt(policyByAddress({ policy: open, basePath: "/tools/wiki", locales: [] }), "/tools/wiki")).toBe(
    "no-rule",
  );
});

test("a machine gets in by a role, and never by a grant without one", () => {
  const machine = { ...staff("viewer"), isMachine: true };
  const anyStaff = definePolicy({ rules: [{ prefix: "/", allow: [{ realm: "internal" }] }] });
  expect([reasonAt(policy, "/reports", machine), reasonAt(anyStaff, "/", machine)]).toEqual([
    "rule-satisfied",
    "people-only",
  ]);
});

// The plain restatement: a rule is the set of paths that it covers, among all paths of up to four segments.
const pathsOf = (depth) =>
  depth === 0
    ? [[]]
    : [[], ...["a", "b", "other"].flatMap((name) => pathsOf(depth - 1).map((rest) => [name, ...rest]))];
const PATHS = pathsOf(4);

function covers({ prefix, exact }, path) {
  const named = prefix.split("/").filter(Boolean);
  if (exact ? path.length !== named.length : path.length < named.length) return false;
  return named.every((name, index) => name === "*" || name === path[index]);
}
const isInside = (inner, outer) => PATHS.every((path) => !covers(inner, path) || covers(outer, path));
const admits = ({ allow }, roles) => allow === "anyone" || allow.some((grant) => roles.includes(grant.role));
function deciding(rules, path) {
  const covering = rules.filter((rule) => covers(rule, path));
  return covering.filter((rule) => !covering.some((other) => other !== rule && isInside(other, rule)));
}

const anyRule = fc.record({
  prefix: fc.array(fc.constantFrom("a", "b", "*"), { maxLength: 3 }).map((names) => `/${names.join("/")}`),
  exact: fc.constantFrom(false, false, true),
  allow: fc.constantFrom("anyone", [], role("x"), role("y")),
});
const anyRules = fc.uniqueArray(anyRule, { minLength: 1, maxLength: 6, selector: reachOf });
const allows = (rules, otherwise, path, roles) =>
  decide(definePolicy({ rules, otherwise }), { method: "GET", path: `/${path.join("/")}` }, [staff(...roles)]).allow;
const anyCase = [anyRules, fc.constantFrom("anyone", "deny"), fc.constantFrom(...pathsOf(3)), fc.subarray(["x", "y"])];

test("every decision is that of the plain restatement", () => {
  holds(
    fc.property(...anyCase, (rules, otherwise, path, roles) => {
      const left = deciding(rules, path);
      const expected = left.length > 0 ? left.every((rule) => admits(rule, roles)) : otherwise === "anyone";
      expect(allows(rules, otherwise, path, roles)).toBe(expected);
    }),
    5000,
  );
});

test("adding a rule with a * never opens a path that another rule closes, unless it lies wholly inside that rule", () => {
  let closed = 0;
  holds(
    fc.property(...anyCase, ([added, ...rules], otherwise, path, roles) => {
      const closing = deciding(rules, path).filter((rule) => !admits(rule, roles) && !isInside(added, rule));
      if (!added.prefix.includes("*") || closing.length === 0) return;
      closed += 1;
      expect(allows([added, ...rules], otherwise, path, roles)).toBe(false);
    }),
    10_000,
  );
  expect(closed).toBeGreaterThan(200);
});

test("however a server reads an odd path, it lands under the rules that were judged", () => {
  const segment = fc.constantFrom("a", "b", "c", "A", "%61", "a;v", "", "%20", ";v");
  const steps = [
    (names) => names.map(decodeURIComponent),
    (names) => names.map((name) => name.toLowerCase()),
    (names) => names.map((name) => name.replace(/;.*/, "").trim()),
    (names) => names.filter(Boolean),
  ];
  holds(
    fc.property(anyRules, fc.array(segment, { maxLength: 3 }), fc.shuffledSubarray(steps), (rules, raw, readings) => {
      const closed = rules.map((rule) => ({ ...rule, allow: [] }));
      if (!allows(closed, "anyone", raw, [])) return;
      const routed = readings.reduce((names, reading) => reading(names), raw);
      const whole = routed.at(-1) === "" ? routed.slice(0, -1) : routed;
      expect(whole.includes("") || !closed.some((rule) => covers(rule, whole))).toBe(true);
    }),
    20_000,
  );
});
