import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { getStore } from "@pulumi/pulumi/runtime/state.js";
import { describe, expect, test } from "vitest";
import program from "../../infra/index.ts";
import { PULUMI } from "./support/cli.ts";
import { useCloud } from "./support/cloud.ts";

describe.runIf(PULUMI)("members", () => {
  const cloud = useCloud();

  test("are read from Pulumi.yaml as typed, fit by the hundred, and leave SSM only after the gate has let go", {
    timeout: 400_000,
  }, async () => {
    const stack = await cloud.stack("dev");
    const parameters = () => stack.all("ssm.Parameter").filter(({ name }) => name.includes("/members/"));
    const stored = () => parameters().flatMap(({ value }) => JSON.parse(value));
    const guests = Array.from(
      { length: 600 },
      (_, index) => `    - { email: guest-${index}@example.com, roles: [beta] }`,
    );
    const lines = [
      "config:",
      "  realmgate:members:",
      "    - { github: 1001, roles: [admin], until: 2027-01-31 }",
      ...guests,
    ];
    appendFileSync(join(stack.pulumi.workspace.workDir, "Pulumi.yaml"), lines.join("\n"));
    const inProjectFolder = () => {
      // The language host passes this on, which an inline program lacks.
      getStore().settings.options.rootDirectory = stack.pulumi.workspace.workDir;
      return program();
    };
    await stack.up({ program: inProjectFolder });
    expect(stored()).toHaveLength(601);
    expect(stored()).toContainEqual({
      realm: "public",
      github: "1001",
      roles: ["admin"],
      until: "2027-02-01T00:00:00.000Z",
    });

    await stack.configure({ members: '[{"github":"octo","roles":["admin"]}]' });
    const order = (await stack.up()).changes.map(({ action, label }) => `${action} ${label}`);
    expect(stored()).toEqual([{ realm: "public", github: "@octo", roles: ["admin"] }]);
    expect(order.slice(0, order.indexOf("update realmgate-server"))).toContain("update realmgate-members-0");
    expect(order.slice(order.indexOf("update realmgate-server"))).toContain("delete realmgate-members-1");
  });
});
