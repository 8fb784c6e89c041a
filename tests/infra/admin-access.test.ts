import { expect, onTestFinished, test, vi } from "vitest";
import { definePolicy } from "../../authorizer/policy/rules.ts";
import { adminWarnings } from "../../infra/build/admin-access.ts";
import starterPolicy from "../../policy.ts";
import { realmgate } from "../support/command.ts";
import { policyFile, sampleProject } from "./first-release/project.ts";

const [PAGES, API] = ["/sso/internal/admin", "/api/sso/internal/admin"];
const ADMIN = { realm: "internal", role: "admin" };
const rulesOf = (allowByPrefix) => Object.entries(allowByPrefix).map(([prefix, allow]) => ({ prefix, allow }));

test.each([
  [{ [PAGES]: [ADMIN], [API]: [ADMIN] }, []],
  [{ [PAGES]: [], "/api": [] }, []],
  [{ [PAGES]: [ADMIN, { realm: "internal", methods: ["GET", "HEAD"] }], [API]: [ADMIN] }, []],
  [{ [PAGES]: [ADMIN, { realm: "public" }], [API]: [ADMIN] }, [/any GitHub user, into the admin pages\. /]],
  [
    { [PAGES]: [{ realm: "public", methods: ["GET"] }], [API]: [ADMIN] },
    [/GitHub user, into the admin pages with GET\./],
  ],
  [{ [PAGES]: [ADMIN], "/api/sso": [{ realm: "public" }] }, [/GitHub user, into the admin API\. Give "\/api\/sso\/in/]],
  [{ "/*/internal": [{ realm: "public" }], [API]: [ADMIN] }, [/GitHub user, into the admin pages/]],
  [{ [PAGES]: [{ realm: "internal" }], [API]: [ADMIN] }, [/all staff, with or without a role, into the admin pages/]],
  [
    { "/sso": "anyone" },
    [/anyone, with no sign-in, into the admin pages/, /anyone, with no sign-in, into the admin API/],
  ],
])("the rules %j give the warnings %s", (allowByPrefix, warnings) => {
  expect(adminWarnings(definePolicy({ rules: rulesOf(allowByPrefix) }))).toEqual(
    warnings.map((text) => expect.stringMatching(text)),
  );
});

test("the starter's policy gives none", () => {
  expect(adminWarnings(starterPolicy)).toEqual([]);
});

test("every build warns, also one that has nothing to compile, and so does explain", async () => {
  const printed = vi.spyOn(console, "error").mockReturnValue();
  onTestFinished(() => printed.mockRestore());
  const policy = policyFile(rulesOf({ [PAGES]: [{ realm: "public" }], [API]: [ADMIN] }));
  const project = sampleProject({ "policy.js": policy, "Pulumi.yaml": "name: shop" });
  await project.build();
  await project.build();
  const warning = /^Warning: .* any GitHub user, into the admin pages/;
  expect(printed.mock.calls.filter(([line]) => warning.test(line))).toHaveLength(2);
  expect((await realmgate(["explain"], { cwd: project.dir })).stderr).toMatch(warning);
});
