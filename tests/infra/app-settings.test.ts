import * as pulumi from "@pulumi/pulumi";
import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { otherPrefixes } from "../../infra/aws/app-cache.ts";
import { checkBuildFits, plainVariables } from "../../infra/aws/app-variables.ts";
import { treesOf } from "../../infra/aws/route-trees.ts";
import { readConfig } from "../../infra/components.ts";
import { checkSettings } from "../../infra/config/check.ts";
import { holds } from "../support/property.ts";
import { buildWith, declare, mockPulumi, resolved, SAMPLE_APP } from "./declare.ts";

const VPC = { subnetIds: ["subnet-1"], securityGroupIds: ["sg-1"] };
const plain = await declare();
const tuned = await declare({ appMemoryMb: "2048", appTimeoutSeconds: "120", appArchitecture: "x64" }, () => ({
  build: buildWith({ architecture: "x86_64" }),
  appEnvironment: { PLAIN: "typed", LATE: pulumi.output(Promise.resolve("computed")) },
  appSecrets: { TYPED_KEY: "hidden-1", LATE_KEY: pulumi.output(Promise.resolve("hidden-2")) },
  appVpc: VPC,
}));
const lambdaOf = (stack, name) => stack.one("lambda.Function", `realmgate-${name}`);

test("size, time limit, processor and VPC are the app's alone", () => {
  expect(lambdaOf(plain, "app")).toMatchObject({ memorySize: 1024, timeout: 28, architectures: ["arm64"] });
  const changed = { memorySize: 2048, timeout: 120, architectures: ["x86_64"], vpcConfig: VPC };
  expect(lambdaOf(tuned, "app")).toMatchObject(changed);
  expect(lambdaOf(tuned, "server")).toMatchObject({ memorySize: 1024, timeout: 28, architectures: ["arm64"] });
  expect([lambdaOf(plain, "app").vpcConfig, lambdaOf(tuned, "server").vpcConfig]).toEqual([undefined, undefined]);
});

test("the gateway waits for as long as the app may take", () => {
  const toApp = tuned.all("apigateway.Integration").filter(({ uri }) => uri?.includes(lambdaOf(tuned, "app").arn));
  expect(toApp.length).toBeGreaterThan(0);
  for (const { timeoutMilliseconds } of toApp) expect(timeoutMilliseconds).toBeGreaterThan(120_000);
});

test("in a VPC, Lambda may manage network interfaces and the app's own code may not", () => {
  const onNetwork = (stack) =>
    JSON.parse(stack.one("iam.RolePolicy", "realmgate-app").policy).Statement.filter(({ Action }) =>
      Action.includes("ec2:CreateNetworkInterface"),
    );
  expect(onNetwork(plain)).toEqual([]);
  expect(onNetwork(tuned)).toMatchObject([
    { Effect: "Allow" },
    { Effect: "Deny", Condition: { Null: { "lambda:SourceFunctionArn": "false" } } },
  ]);
});

test("the component exposes the app's function and role", async () => {
  const { appFunction, appRole } = tuned.component;
  const { arn, role } = lambdaOf(tuned, "app");
  expect(await resolved([appFunction.arn, appRole.arn])).toEqual([arn, role]);
});

describe("variables and secrets", () => {
  test("variables, outputs among them, reach the app and not the gate", () => {
    expect(tuned.environmentOf("realmgate-app")).toMatchObject({ PLAIN: "typed", LATE: "computed" });
    expect(tuned.environmentOf("realmgate-server")).not.toHaveProperty("PLAIN");
  });

  test("a secret is in its SecureString, marked as secret, and nowhere else", () => {
    const holders = tuned.resources.filter(({ declared }) => JSON.stringify(declared.inputs).includes("hidden-"));
    const stored = (name, value) => ({
      kind: "ssm.Parameter",
      name: `/realmgate/test/app-secrets/${name}`,
      type: "SecureString",
      value: { [pulumi.runtime.specialSigKey]: pulumi.runtime.specialSecretSig, value },
    });
    expect(holders.sort((a, b) => a.name.localeCompare(b.name))).toMatchObject([
      stored("LATE_KEY", "hidden-2"),
      stored("TYPED_KEY", "hidden-1"),
    ]);
    expect(JSON.stringify(tuned.outputs)).not.toContain("hidden-");
  });

  test("a secret in appEnvironment is refused, from config and as an output", async () => {
    await mockPulumi({});
    const key = "realmgate:appEnvironment";
    pulumi.runtime.setAllConfig({ [key]: '{"KEY":"hidden"}' }, [key]);
    expect(() => readConfig()).toThrow("Move it to appSecrets");
    const { KEY } = plainVariables({ appEnvironment: { KEY: pulumi.secret("hidden") } });
    const parts = await Promise.allSettled([KEY.promise(), KEY.isKnown, KEY.isSecret, KEY.allResources()]);
    expect(parts[0].reason.message).toBe("appEnvironment.KEY is a secret. Move it to appSecrets.");
  });

  test("one name cannot be both", () => {
    expect(() => checkSettings({ appEnvironment: { KEY: "a" }, appSecrets: { KEY: "b" } })).toThrow("KEY is in both");
  });

  test("a deploy names the .env variables that it would leave unset, and a local start does not", () => {
    const warn = vi.spyOn(pulumi.log, "warn").mockResolvedValue();
    onTestFinished(() => void vi.restoreAllMocks().unstubAllEnvs());
    const app = { ...SAMPLE_APP, envFileVariables: ["A", "B", "C", "D"] };
    checkBuildFits(app, checkSettings({ appEnvironment: { A: "1", B: "1" }, appSecrets: { C: "1", D: "1" } }));
    checkBuildFits(app, checkSettings({ appEnvironment: { A: "1" }, appSecrets: { C: "1" } }));
    vi.stubEnv("REALMGATE_LOCAL", "start");
    checkBuildFits(app, checkSettings({}));
    expect(warn.mock.calls).toEqual([[expect.stringContaining("unset on AWS: B, D.")]]);
  });

  test.each([
    ["app", undefined, { app: "." }],
    ["appArchitecture", SAMPLE_APP, { appArchitecture: "x86_64" }],
    ["appEnvironment", SAMPLE_APP, { appEnvironment: { NEXT_PUBLIC_TITLE: "Acme" } }],
  ])("a build that was not given %s is refused", (key, app, settings) => {
    expect(() => checkBuildFits(app, checkSettings(settings))).toThrow(`made without ${key}.`);
  });
});

describe("route trees", () => {
  function servedBy(app, path) {
    const covering = treesOf(app).filter((tree) => `${path}/`.startsWith(`${tree.path}/`));
    const { target, isAuthorized } = covering.sort((a, b) => b.path.length - a.path.length)[0];
    return isAuthorized ? `authorizer, ${target}` : target;
  }

  test.each([
    ["/", "app", "gate"],
    ["/ssoup", "app", "gate"],
    ["/sso/internal/admin", "gate", "gate"],
    ["/api/auth/public/token", "gate", "gate"],
    ["/api/auth/session", "authorizer, app", "gate"],
    ["/api/sso/internal/value", "authorizer, app", "authorizer, gate"],
    ["/api/sso/internal/admin/trail", "authorizer, gate", "authorizer, gate"],
    ["/shop/api/orders", "authorizer, app", "gate"],
    ["/shop/orders", "app", "gate"],
  ])("%s goes to: %s; and with no app to: %s", (path, withApp, without) => {
    expect([servedBy({ basePath: "/shop" }, path), servedBy(undefined, path)]).toEqual([withApp, without]);
  });

  test.each(["", "/shop", "/a/b", "/api", "/api-sso"])(
    "with basePath %j, parents come first and names differ",
    (basePath) => {
      const trees = treesOf({ basePath });
      const paths = trees.map(({ path }) => path);
      for (const [index, path] of paths.entries())
        expect(paths.slice(0, index || 1)).toContain(path.replace(/\/[^/]*$/, ""));
      expect(new Set(trees.map(({ label }) => label)).size).toBe(trees.length);
    },
  );

  test("a stack with no app keeps the names that it has", () => {
    expect(treesOf(undefined).map(({ label }) => label)).toEqual(["pages", "api", "auth"]);
  });
});

test("the prefixes that expire cover every other build once, and never this one", () => {
  const build = fc.nat(0xffff);
  const bitsOf = (number) => number.toString(2).padStart(16, "0");
  const property = fc.property(build, build, fc.nat(15), (own, other, bit) => {
    for (const each of [own, other, own ^ (1 << bit)]) {
      const covering = otherPrefixes(bitsOf(own)).filter((prefix) => bitsOf(each).startsWith(prefix));
      expect(covering).toHaveLength(each === own ? 0 : 1);
    }
  });
  holds(property);
});
