// A prefix names a route, and the route is closed at each address and under each name that Next.js gives it.
import fc from "fast-check";
import { expect, test } from "vitest";
import { decide } from "../../authorizer/policy/decision.ts";
import { namesOf } from "../../authorizer/policy/names.ts";
import { definePolicy } from "../../authorizer/policy/rules.ts";
import { policyByAddress } from "../../authorizer/policy/site.ts";
import { holds } from "../support/property.ts";

const pathOf = (maxLength) =>
  fc.array(fc.constantFrom("a", "b", "shop"), { maxLength }).map((segments) => `/${segments.join("/")}`);
const rule = fc.record({ prefix: pathOf(2), allow: fc.constantFrom("anyone", [{ realm: "internal" }]) });
const policies = fc
  .record({
    rules: fc.uniqueArray(rule, { selector: ({ prefix }) => prefix, maxLength: 5 }),
    otherwise: fc.constantFrom("anyone", "deny"),
  })
  .map(definePolicy);
const layouts = fc.constantFrom(
  { basePath: "", locales: [] },
  { basePath: "/shop", locales: [] },
  { basePath: "/shop/a", locales: [] },
  { basePath: "", locales: ["en", "de-CH"] },
);

const isOpen = (policy, path) => decide(policy, { method: "GET", path }, []).allow;
const rootsOf = ({ basePath, locales }) => [basePath, ...locales.map((locale) => `/${locale}`)];

test("each address of a route is judged as the route is", () => {
  const property = fc.property(policies, layouts, pathOf(3), (policy, layout, route) => {
    const byAddress = policyByAddress({ policy, ...layout });
    for (const root of rootsOf(layout)) expect(isOpen(byAddress, root + route), root).toBe(isOpen(policy, route));
  });
  holds(property, 2000);
});

test("the gate's rules stay where the gate is, and open nothing of the app's", () => {
  const policy = definePolicy({ rules: [{ prefix: "/sso", allow: "anyone" }], otherwise: "deny" });
  const byAddress = policyByAddress({ policy, basePath: "/shop", locales: [] });
  expect([isOpen(byAddress, "/sso/public"), isOpen(byAddress, "/shop/sso/public")]).toEqual([true, false]);
});

test("a closed route is closed under each of its other names", () => {
  const property = fc.property(policies, layouts, pathOf(3), (policy, layout, route) => {
    fc.pre(route !== "/" && !isOpen(policy, route));
    const { basePath, locales } = layout;
    const byAddress = policyByAddress({ policy, ...layout });
    const names = ["", ...locales.flatMap((name) => [`/${name}`, `/${name.toUpperCase()}`, `/en/${name}`])].flatMap(
      (locale) => [
        ...["", ".rsc", ".prefetch.rsc", ".segments/_tree.segment.rsc"].map((ending) => locale + route + ending),
        `/_next/data/build${locale}${route}.json`,
        `${locale}/feed/(...)${route.slice(1)}`,
      ],
    );
    const open = names.filter((name) => namesOf(basePath + name, layout).every((path) => isOpen(byAddress, path)));
    expect(open).toEqual([]);
  });
  holds(property);
});

test.each([
  ["/reports", ["/reports"]],
  ["/index", ["/index", "/"]],
  ["/index.rsc", ["/index.rsc", "/index", "/"]],
  ["/_next/data/build/index.json", ["/"]],
  ["/feed/(.)photo/1", ["/feed", "/feed/photo/1"]],
  ["/a/feed/(..)photo/1", ["/a/feed", "/a/photo/1"]],
  ["/a/feed/%28..%29%28..%29photo", ["/a/feed", "/photo"]],
])("%s stands for %j", (path, routes) => {
  expect(namesOf(path, { basePath: "", locales: [] })).toEqual(routes);
});
