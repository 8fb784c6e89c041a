import { describe, expect, test } from "vitest";
import { PULUMI } from "./support/cli.ts";
import { useCloud } from "./support/cloud.ts";

describe.runIf(PULUMI)("eventsPath", () => {
  const cloud = useCloud();

  test("is turned on in a running stack, after the app knows the call, and replaces nothing", {
    timeout: 400_000,
  }, async () => {
    const stack = await cloud.stack("dev");
    const steps = async () => (await stack.up()).changes.map(({ action, kind, label }) => `${action} ${kind} ${label}`);
    const first = await steps();
    const after = (all, step) => all.slice(all.indexOf(step) + 1 || all.length);
    expect(after(first, "create lambda.Function realmgate-server")).toContain(
      "create dynamodb.TableItem realmgate-profiles",
    );

    await stack.configure({ eventsPath: "/api/hooks/realmgate" });
    const second = await steps();
    expect(second.filter((step) => !/^(create|update)/.test(step))).toEqual([]);
    expect(after(second, "update lambda.Function realmgate-app")).toContain("create lambda.Function realmgate-courier");
    expect(stack.one("lambda.EventSourceMapping", "realmgate-courier-events").eventSourceArn).toBe(
      stack.one("dynamodb.Table", "realmgate-events").streamArn,
    );
    expect(await steps()).toEqual([]);
  });
});
