import fc from "fast-check";
import { expect, test } from "vitest";
import { decide } from "../../authorizer/policy/decision.ts";
import { describePolicy } from "../../authorizer/policy/describe.ts";
import { realmsWithNewRoles, rolesToAskFor } from "../../authorizer/policy/missing-roles.ts";
import { definePolicy } from "../../authorizer/policy/rules.ts";
import { DEFAULT_ADMISSION } from "../../authorizer/stack/admission.ts";
import { holds } from "../support/property.ts";

const anyOf = (...roles) => roles.map((role) => ({ realm: "public", role }));
const policy = definePolicy({
  rules: [
    { prefix: "/beta", allow: anyOf("beta", "gold", "admin") },
    { prefix: "/*/billing", allow: anyOf("gold", "admin") },
  ],
});
const admission = { ...DEFAULT_ADMISSION, assignableRoles: { public: ["beta", "gold"], internal: ["admin"] } };
const user = { realm: "public", roles: [] };

test("a role counts in its own realm alone", () => {
  const [realm, role] = [fc.constantFrom("public", "internal"), fc.constantFrom("admin", "beta")];
  const property = fc.property(fc.array(fc.record({ realm, role })), realm, fc.array(role), (allow, own, roles) => {
    const decision = decide(definePolicy({ rules: [{ prefix: "/", allow }] }), { method: "GET", path: "/" }, [
      { realm: own, roles },
    ]);
    expect(decision.allow).toBe(allow.some((grant) => grant.realm === own && roles.includes(grant.role)));
  });
  holds(property);
});

test("the policy's table names a public role", () => {
  expect(describePolicy(policy).map(({ who }) => who)).toContain("public users with the role beta");
});

test.each([
  ["/beta", user, ["beta", "gold"]],
  ["/beta/billing", user, ["gold"]],
  ["/beta", { ...user, clientId: "wiki" }, []],
  ["/beta", { realm: "internal", roles: [] }, []],
])("at %s, %j may ask for %j", (path, caller, roles) => {
  const request = { method: "GET", path };
  expect(rolesToAskFor(decide(policy, request, [caller]), policy, request, admission)).toEqual(roles);
});

test("a refusal costs a token refresh only where the role may have been given since", () => {
  const denial = decide(policy, { method: "GET", path: "/beta" }, [user]);
  const admissions = [DEFAULT_ADMISSION, admission, { ...DEFAULT_ADMISSION, memberRealms: ["public"] }];
  expect(admissions.map((one) => realmsWithNewRoles(denial, one))).toEqual([[], ["public"], ["public"]]);
});
