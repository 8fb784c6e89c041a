import { expect, test } from "vitest";
import { definePolicy } from "../../authorizer/policy/rules.ts";
import { checkAgainstApp } from "../../infra/build/policy-checks.ts";
import { accessByRoute, policyWarnings } from "../../infra/build/route-access.ts";

const policyOf = (prefixes) =>
  definePolicy({
    rules: prefixes.map((prefix) => ({ prefix: prefix.replace("=", ""), exact: prefix.endsWith("="), allow: [] })),
  });
const FACTS = { basePath: "", publicFiles: ["files/plan.pdf"], detours: [{ source: "/old/:rest*" }] };

test.each([
  [
    ["/reports", "/wiki/payroll", "/files", "/old/a/b", "/sso", "/api/auth", "/=", "/*"],
    ["/", "/reports", "/wiki/[slug]"],
    [],
  ],
  [["/docs/a/b", "/shop="], ["/docs/[...path]", "/shop/[[...path]]"], []],
  [["/reprots"], ["/reports"], [/"\/reprots" covers no route/]],
  [["/Reports"], ["/reports"], [/"\/Reports" covers no route/]],
  [["/reports="], ["/reports/[id]"], [/"\/reports" covers no route/]],
  [
    ["/admin"],
    ["/[locale]", "/[locale]/admin/[id]"],
    [/protects "\/admin", but the route \/\[locale\]\/admin\/\[id\] is open.*"\/\*\/admin"/],
  ],
  [["/de/admin"], ["/[locale]/admin"], [/protects "\/de\/admin", but.*"\/\*\/admin"/]],
  [["/admin", "/*/admin"], ["/admin", "/[locale]/admin"], []],
  [["/acme"], ["/[tenant]/home"], []],
])("the rules %j, against %j", (prefixes, routes, warnings) => {
  expect(policyWarnings(policyOf(prefixes), { ...FACTS, routes })).toEqual(
    warnings.map((text) => expect.stringMatching(text)),
  );
});

test("a route is listed once, and again for each value of it that a rule treats apart", () => {
  const listed = accessByRoute(policyOf(["/wiki/payroll", "/*/admin"]), ["/wiki/[slug]", "/"]);
  expect(listed.map(({ route, rules }) => [route, ...rules.map(({ prefix }) => prefix)])).toEqual([
    ["/"],
    ["/wiki/[slug]"],
    ["/wiki/payroll", "/wiki/payroll"],
    ["/wiki/admin", "/*/admin"],
  ]);
});

test("a misspelt rule with a leading * is not taken to be meant for the gate's paths", () => {
  const facts = { ...FACTS, detours: [], routes: ["/[locale]/admin"] };
  expect(policyWarnings(policyOf(["/*/admni"]), facts)).toEqual([expect.stringContaining("covers no route")]);
});

test("with i18n, a * in place of the locale is an error", () => {
  const facts = { ...FACTS, detours: [], locales: ["en", "de"], routes: ["/admin"] };
  expect(() => checkAgainstApp(policyOf(["/*/admin"]), facts)).toThrow('so write "/admin"');
});
