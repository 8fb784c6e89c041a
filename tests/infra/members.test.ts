// The config keys members, assignableRoles and realms.
import fc from "fast-check";
import { expect, test } from "vitest";
import { definePolicy } from "../../authorizer/policy/rules.ts";
import { admissionEnvironment, memberParts } from "../../infra/aws/admission.ts";
import { adminWarnings } from "../../infra/build/admin-access.ts";
import { checkRulesNameRealms, checkSignInIsOpen } from "../../infra/build/policy-checks.ts";
import { checkSettings } from "../../infra/config/check.ts";
import { holds } from "../support/property.ts";

const OKTA = {
  providers: [{ id: "okta", realm: "internal", issuer: "https://sample.okta.com", clientId: "sample" }],
  providerSecrets: { okta: "x" },
};
const withEntry = (entry, more) => ({ members: [{ roles: ["beta"], ...entry }], ...more });

test.each([
  [{ github: " @Octo " }, { github: "@octo" }],
  [{ github: "https://GitHub.com/Octo/" }, { github: "@octo" }],
  [
    { github: "octo", roles: "beta, admin" },
    { github: "@octo", roles: ["beta", "admin"] },
  ],
  [{ github: 1001 }, { github: "1001" }],
  [{ github: "1001" }, { github: "1001" }],
  [{ github: "@1001" }, { github: "@1001" }],
  [{ github: "github.com/1001" }, { github: "@1001" }],
  [{ githubOrg: "@Acme" }, { githubOrg: "acme" }],
  [{ githubTeam: "@Acme/Support" }, { githubTeam: "acme/support" }],
  [{ githubTeam: "https://github.com/orgs/acme/teams/support" }, { githubTeam: "acme/support" }],
  [{ githubTeam: "acme/teams" }, { githubTeam: "acme/teams" }],
  [{ email: " Pat@Example.COM" }, { email: "pat@example.com" }],
  [{ emailDomain: "Example.ORG" }, { emailDomain: "example.org" }],
  [{ emailDomain: "@example.org." }, { emailDomain: "example.org" }],
  [{ emailDomain: "München.example" }, { emailDomain: "xn--mnchen-3ya.example" }],
  [{ github: "octo", roles: " beta", realm: "Public" }, { github: "@octo" }],
  [
    { github: "octo", until: "2027-01-31" },
    { github: "@octo", until: "2027-02-01T00:00:00.000Z" },
  ],
  [
    { github: "octo", until: "2027-01-31t17:00+01:00" },
    { github: "@octo", until: "2027-01-31T16:00:00.000Z" },
  ],
])("the entry %j is %j, and stays so", (typed, clean) => {
  const settings = checkSettings(withEntry(typed));
  expect(settings.members).toEqual([{ realm: "public", roles: ["beta"], ...clean }]);
  expect(checkSettings(settings)).toEqual(settings);
});

test.each([
  [withEntry({}), "entry 1: must have exactly one of"],
  [withEntry({ github: "octo", githubOrg: "acme" }), "must have exactly one of"],
  [withEntry({ login: "octo" }), "unknown field login"],
  [withEntry({ github: "octo", untill: "2027-01-31" }), "unknown field untill"],
  [withEntry({ github: "octo", roles: [] }), "roles must name one"],
  [withEntry({ github: "pat@example.com" }), "must be one login"],
  [withEntry({ github: "007" }), "must be one login"],
  [withEntry({ github: "octo", realm: "internal" }), "can never match: only GitHub"],
  [withEntry({ githubOrg: "Acme Inc" }), "as in its address"],
  [withEntry({ githubTeam: "support" }), "such as acme/support"],
  [withEntry({ githubTeam: "acme/Support Team" }), "such as acme/support"],
  [withEntry({ email: "*@example.com" }), "emailDomain takes a whole domain"],
  [withEntry({ email: "pat@example" }), "must be one address"],
  [withEntry({ emailDomain: "*.example.com" }), "with no *"],
  [withEntry({ emailDomain: "pat@example.com" }), "one whole domain"],
  [withEntry({ emailDomain: "com" }), "one whole domain"],
  [withEntry({ email: "pat@example.com", realm: "internal" }), "Entra ID never says"],
  [withEntry({ emailDomain: "example.com", realm: "internal", provider: "microsoft" }, OKTA), "Entra ID never says"],
  [withEntry({ claims: { groups: "a" }, realm: "internal" }), "claims needs provider"],
  [withEntry({ claims: { groups: "a" }, provider: "microsoft" }), "the public realm has no such provider"],
  [withEntry({ claims: { groups: "a" }, provider: "github" }), "GitHub sends no claims"],
  [withEntry({ claims: {}, realm: "internal", provider: "microsoft" }), "or else everybody there matches"],
  [withEntry({ claims: { email: "a@example.com" }, realm: "internal", provider: "microsoft" }), "prove nothing"],
  [withEntry({ claims: { nickname: "pat" }, realm: "internal", provider: "okta" }, OKTA), "prove nothing"],
  [withEntry({ github: "octo", until: "2027-02-30" }), "until must be a date"],
  [withEntry({ github: "octo", until: "2027-01-31T17:00" }), "a time with its zone"],
  [withEntry({ github: "octo", until: null }), "until must be a date"],
  [withEntry({ github: "octo" }, { realms: "internal" }), "entry 1 is in the public realm, which realms leaves out"],
  [{ members: Array(1001).fill({ github: "octo", roles: ["beta"] }) }, "at most 1000 entries"],
  [{ realms: "public", ...OKTA }, "providers entry okta is in the internal realm"],
  [{ realms: "public", assignableRoles: { internal: ["viewer"] } }, "assignableRoles names the internal realm"],
  [{ realms: "staff" }, "must be public or internal"],
  [{ assignableRoles: ["beta"] }, "must be a map of public and internal"],
  [{ assignableRoles: { public: ["a/b"] } }, "letters, digits"],
])("refusal %#: %j", (settings, problem) => {
  expect(() => checkSettings(settings)).toThrow(problem);
});

test("the provider of a realm that is left out is not deployed", () => {
  const settings = checkSettings({
    realms: " Public, ",
    microsoftClientId: "sample",
    assignableRoles: '{"Public":"beta"}',
  });
  expect(settings).toMatchObject({
    realms: ["public"],
    microsoftClientId: undefined,
    assignableRoles: { public: ["beta"] },
  });
});

test("a stack that sets none of the keys gets no new variable", () => {
  expect(admissionEnvironment(checkSettings({ realms: ["internal", "public"] }))).toEqual({});
});

test("any list is split into whole entries that fit a parameter each", () => {
  const entry = fc.record({
    github: fc.constant("@octo"),
    roles: fc.array(fc.string({ unit: "grapheme", maxLength: 60 }), { maxLength: 4 }),
  });
  const property = fc.property(fc.array(entry, { maxLength: 60, size: "max" }), (members) => {
    const parts = memberParts(members);
    expect(parts.flatMap((part) => JSON.parse(part))).toEqual(members);
    expect(parts.filter((part) => Buffer.byteLength(part) > 4096)).toEqual([]);
  });
  holds(property, 40);
});

test("with one realm, a rule may not name the other, whose sign-in need not be open", () => {
  const open = ["/sso", "/api/auth/public"].map((prefix) => ({ prefix, allow: "anyone" }));
  const policyFor = (realm) =>
    definePolicy({ rules: [...open, { prefix: "/sso/internal/admin", allow: [{ realm }] }], otherwise: "deny" });
  expect(() => checkRulesNameRealms(policyFor("internal"), ["public"])).toThrow(
    '"/sso/internal/admin" names the internal realm',
  );
  checkRulesNameRealms(policyFor("public"), ["public"]);
  checkSignInIsOpen(policyFor("public"), ["public"]);
  expect(() => checkSignInIsOpen(policyFor("public"))).toThrow("/api/auth/internal");
  expect(adminWarnings(policyFor("public"))).toEqual([expect.stringContaining('{ realm: "public", role: "admin" }')]);
});
