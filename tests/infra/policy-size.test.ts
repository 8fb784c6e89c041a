// IAM allows a role's inline policies 10,240 characters together.
import { describe, expect, test } from "vitest";
import { fittingRole } from "../../infra/aws/function.ts";
import { Iam } from "../../local/aws/iam.ts";
import { createSsm } from "../../local/aws/ssm.ts";
import { createResource } from "../../local/program/aws-model.ts";
import { CREDENTIALS, declare } from "./declare.ts";

const PREFIX = "/a-project-with-a-long-name/production-eu-west";
const numbered = (count, stem) => Array.from({ length: count }, (_, index) => `${stem}${index + 100}`);
const each = (names, value) => Object.fromEntries(names.map((name) => [name, value]));

function added(type, inputs) {
  const request = { type, name: inputs.name, inputs };
  return { ...request, ...createResource(request, { region: "eu-west-1", memory: { parameters: {} } }) };
}

/** The most clients, providers and members that config takes, and as many secrets as a function's variables can list. */
async function largestStack(appGrants) {
  const providers = numbered(10, "p").map((id) => ({
    id,
    realm: "public",
    issuer: `https://${id}.test`,
    clientId: "c",
  }));
  const settings = {
    providers,
    providerSecrets: each(numbered(10, "p"), "sample"),
    clients: numbered(50, "a-client-with-a-long-id-").map((id) => ({ id, realm: "internal" })),
    members: numbered(1000, "a-member-with-a-long-address-").map((name) => ({
      email: `${name}@example.com`,
      roles: ["beta"],
    })),
    appSecrets: each(numbered(250, "KEY"), "sample"),
    appVpc: { subnetIds: ["subnet-1"], securityGroupIds: ["sg-1"] },
  };
  const stack = await declare(CREDENTIALS, () => ({
    ...settings,
    parameterPrefix: PREFIX,
    appGrants,
  }));
  const strangers = ["clients/theirs", "app-secrets/THEIRS", "clients/clients/nested", "theirs"].map((path) => {
    const name = `${PREFIX}/${path}`;
    const tags = path.endsWith("nested") ? { "realmgate-folder": `${PREFIX}/clients/clients` } : undefined;
    return added("aws:ssm/parameter:Parameter", { name, type: "SecureString", value: "sample", tags });
  });
  const resources = stack.resources.map(({ label, declared }) => ({ ...declared, name: label }));
  const parameters = [...resources, ...strangers].filter(({ type }) => type.endsWith(":Parameter"));
  const ssm = createSsm(
    parameters.map((parameter) => ({ ...parameter, inputs: { ...parameter.inputs, value: "sample" } })),
    "eu-west-1",
  );
  const iam = new Iam(resources);
  const mayRead = (label, path) => {
    const [access] = ssm.accessFor("GetParameters", { Names: [`${PREFIX}/${path}`] });
    return iam.allows({ ...access, principal: stack.one("lambda.Function", label).role });
  };
  return { ...stack, resources, mayRead };
}

const largest = await largestStack([]);
const widest = await largestStack([{ actions: ["*"], resources: ["*"] }]);

describe("with 50 clients, 10 providers and 250 secrets", () => {
  test("every role leaves a third of its room to the owner", () => {
    const policies = largest.all("iam.RolePolicy");
    expect(policies.map(({ label }) => label)).toEqual(expect.arrayContaining(["realmgate-app", "realmgate-server"]));
    for (const { label, policy } of policies) expect(policy.length, label).toBeLessThan(6800);
  });

  test.each([
    ["better-auth-secret", true, false],
    ["providers/p109", true, false],
    ["clients/a-client-with-a-long-id-149", true, false],
    ["app-secrets/KEY349", false, true],
    ["clients/theirs", false, false],
    ["clients/clients/nested", false, false],
    ["app-secrets/THEIRS", false, false],
    ["theirs", false, false],
  ])("%s may be read by the gate: %s; by the app: %s", async (path, gate, app) => {
    const verdicts = ["realmgate-server", "realmgate-app"].map((label) => largest.mayRead(label, path));
    expect(await Promise.all(verdicts)).toEqual([gate, app]);
  });

  test.each(["better-auth-secret", "providers/p109", "clients/a-client-with-a-long-id-149"])(
    "the widest grant does not give the app %s",
    async (path) => {
      expect(await widest.mayRead("realmgate-app", path)).toBe(false);
      expect(await widest.mayRead("realmgate-app", "theirs")).toBe(true);
    },
  );
});

test.each([7, 8, 9, 10, 30])("%i of each, with the longest ids, fit every role", async (count) => {
  const ids = numbered(Math.min(count, 10), "p".repeat(27));
  const { all } = await declare(CREDENTIALS, () => ({
    providers: ids.map((id, index) => ({ id, realm: "public", issuer: `https://${index}.test`, clientId: "c" })),
    providerSecrets: each(ids, "sample"),
    clients: numbered(count, "c".repeat(37)).map((id) => ({ id, realm: "internal" })),
    appSecrets: each(numbered(count, "K".repeat(37)), "sample"),
  }));
  expect(Math.max(...all("iam.RolePolicy").map(({ policy }) => policy.length))).toBeLessThan(6800);
});

test("a policy that IAM would refuse is an error that names the fix, and white space does not count", () => {
  expect(fittingRole("site-app", "x ".repeat(10_240))).toHaveLength(20_480);
  expect(() => fittingRole("site-app", "x".repeat(10_241))).toThrow(/site-app takes 10241 .* appGrants/);
});

test("the local stack refuses a role whose policies are too large together", () => {
  const { role, policy: ours } = largest.one("iam.RolePolicy", "realmgate-app");
  const withSecond = (size) => {
    const policy = `${'{"Statement":[{"Action":"s3:GetObject","Resource":"arn:aws:s3:::'.padEnd(size - 4, "b")}"}]}`;
    return new Iam([...largest.resources, added("aws:iam/rolePolicy:RolePolicy", { name: "second", role, policy })]);
  };
  expect(withSecond(10_240 - ours.length)).toBeInstanceOf(Iam);
  expect(() => withSecond(10_241 - ours.length)).toThrow('"realmgate-app" take 10241 characters');
});

test("a gate whose variables cannot fit is refused as it is declared, before any output is known", async () => {
  const ids = numbered(10, "a-provider-with-a-long-id-");
  const settings = {
    providers: ids.map((id) => ({ id, realm: "public", issuer: `https://${id}.test`, clientId: "c".repeat(72) })),
    providerSecrets: each(ids, "sample"),
    clients: numbered(50, "c".repeat(37)).map((id) => ({ id, realm: "internal" })),
  };
  await expect(declare(CREDENTIALS, () => settings)).rejects.toThrow(
    /The variables of realmgate-server take at least \d+ bytes, and Lambda holds 4096/,
  );
});
