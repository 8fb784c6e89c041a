// Paths that Next.js serves as another, judged by the path alone.
import { expect, test } from "vitest";
import { decide } from "../../authorizer/policy/decision.ts";
import { definePolicy } from "../../authorizer/policy/rules.ts";

const admins = [{ realm: "internal", role: "admin" }];
const admin = { realm: "internal", roles: ["admin"] };
const reasonAt = (rules, otherwise, path, ...tokens) =>
  decide(definePolicy({ rules, otherwise }), { method: "GET", path }, tokens).reason;

const RULES = [
  { prefix: "/wiki/payroll", allow: admins },
  { prefix: "/guide", exact: true, allow: admins },
  { prefix: "/people", allow: admins },
  { prefix: "/people/*", allow: "anyone" },
  { prefix: "/files/plan.rsc", allow: admins },
];

test.each([
  ["/wiki/_NEXTSEP_payroll", "ambiguous-path"],
  ["/wiki/_nextsep_payroll", "ambiguous-path"],
  ["/wiki/%5FNEXTSEP%5Fpayroll/2026", "ambiguous-path"],
  ["/wiki/_NEXTSEP__NEXTSEP_payroll", "ambiguous-path"],
  ["/_NEXTSEP_wiki/payroll", "ambiguous-path"],
  ["/wiki/payroll.rsc", "ambiguous-path"],
  ["/wiki.rsc/payroll.rsc.rsc", "ambiguous-path"],
  ["/guide/_NEXTSEP_", "ambiguous-path"],
  ["/guide/index", "no-token"],
  ["/guide/index/", "no-token"],
  ["/guide/%69ndex", "no-token"],
  ["/guide/_NEXTSEP_index.rsc", "no-token"],
  ["/guide/[[...slug]]", "no-token"],
  ["/guide/%5B%5B...slug%5D%5D", "no-token"],
  ["/people/index", "no-token"],
  ["/files/plan.rsc", "no-token"],
  ["/wiki/_NEXTSEP_lunch", "open-route"],
  ["/wiki/index", "open-route"],
  ["/guide/index/more", "open-route"],
  ["/guide/indexes", "open-route"],
])("a stranger at %s is %s", (path, reason) => {
  expect(reasonAt(RULES, "anyone", path)).toBe(reason);
});

test("whoever may open the path above may open its index", () => {
  expect(reasonAt(RULES, "anyone", "/guide/index", admin)).toBe("rule-satisfied");
});

test.each([
  ["/docs/index", { prefix: "/docs", exact: true }, "no-rule"],
  ["/docs/index", { prefix: "/docs/*" }, "no-rule"],
  ["/docs/index", { prefix: "/docs" }, "open-route"],
  ["/docs/index", { prefix: "/docs/index" }, "open-route"],
])("where the default denies, %s with only %j open is %s", (path, rule, reason) => {
  expect(reasonAt([{ ...rule, allow: "anyone" }], "deny", path)).toBe(reason);
});
