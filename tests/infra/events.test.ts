// What `eventsPath` takes, warns of, and declares.
import { describe, expect, test } from "vitest";
import { definePolicy } from "../../authorizer/policy/rules.ts";
import { stackCallWarnings } from "../../infra/build/route-access.ts";
import { checkSettings } from "../../infra/config/check.ts";
import { declare, GATE_BUILD } from "./declare.ts";
import { rolesIn } from "./roles.ts";

const eventsPath = "/api/hooks/realmgate";

test.each([eventsPath, "api/hooks/realmgate", ` ${eventsPath}/ `, `\ufeff${eventsPath}`])("%j is the path", (typed) => {
  expect(checkSettings({ eventsPath: typed }).eventsPath).toBe(eventsPath);
});

test.each([
  "/",
  "/a?b=1",
  "/a/../b",
  "/a//b",
  "https://example.com/a",
  "/a/*",
  "/a%20b",
  "/sso/x",
  "/api/auth/public",
  7,
])("%j is refused, with an example", (typed) =>
  expect(() => checkSettings({ eventsPath: typed })).toThrow(/^eventsPath must .*\/api\/hooks\/realmgate/),
);

test("a client may be called realmgate only while the stack makes no call", () => {
  const clients = [{ id: "realmgate", realm: "internal", redirectUris: ["http://127.0.0.1/callback"] }];
  expect(checkSettings({ clients }).clients).toHaveLength(1);
  expect(() => checkSettings({ clients, eventsPath })).toThrow("clients may not have the id realmgate");
});

test("it needs an app", async () => {
  await expect(declare({ eventsPath }, () => ({ build: GATE_BUILD }))).rejects.toThrow("eventsPath needs an app");
});

const [OPEN, MISSING] = [/lets others in.*allow: \[\]/, /no route of the app/];
test.each([
  [{ rules: [{ prefix: "/api/hooks", allow: [] }] }, [eventsPath], []],
  [{ rules: [], otherwise: "deny" }, ["/api/hooks/[name]"], []],
  [{ rules: [] }, [eventsPath], [OPEN]],
  [{ rules: [{ prefix: "/api", allow: [{ realm: "public" }] }] }, [eventsPath], [OPEN]],
  [{ rules: [{ prefix: "/api", allow: "anyone" }], otherwise: "deny" }, undefined, [OPEN]],
  [{ rules: [{ prefix: "/api", allow: [] }] }, ["/api/hooks", `${eventsPath}/more`], [MISSING]],
])("the build's warnings for %j and the routes %j", (policy, routes, warnings) => {
  expect(stackCallWarnings(definePolicy(policy), routes, { path: eventsPath })).toEqual(
    warnings.map((pattern) => expect.stringMatching(pattern)),
  );
});

const plain = await declare();
const { all, one } = await declare({ eventsPath, appTimeoutSeconds: "120" });

describe("the courier", () => {
  const queue = one("sqs.Queue", "realmgate-courier");
  const deadLetters = one("sqs.Queue", "realmgate-courier-dead-letters");

  test("does not exist without the key", () => {
    expect(plain.resources.filter(({ label }) => /courier|-events-/.test(label))).toEqual([]);
    expect(plain.one("dynamodb.Table", "realmgate-events").streamEnabled).toBe(false);
    expect(plain.environmentOf("realmgate-app")).not.toHaveProperty("REALMGATE_CALLS");
  });

  test("reads the audit log, works its own queue, and invokes the app alone", () => {
    const { allowedTo, tables } = rolesIn({ all, one });
    const streams = tables("events").map((arn) => `${arn}/stream/*`);
    const ofQueue = ["SendMessage", "ReceiveMessage", "DeleteMessage", "ChangeMessageVisibility", "GetQueueAttributes"];
    expect(allowedTo("realmgate-courier")).toEqual({
      "dynamodb:DescribeStream": streams,
      "dynamodb:GetRecords": streams,
      "dynamodb:GetShardIterator": streams,
      "dynamodb:ListStreams": ["*"],
      "dynamodb:GetItem": tables("events", "profiles"),
      ...Object.fromEntries(ofQueue.map((action) => [`sqs:${action}`, [queue.arn]])),
      "lambda:InvokeFunction": [one("lambda.Function", "realmgate-app").arn],
    });
  });

  test("waits longer than the app may take, and its queue longer than that", () => {
    const { timeout, environment } = one("lambda.Function", "realmgate-courier");
    const limits = [120, Number(environment.variables.CALL_LIMIT_SECONDS), timeout, queue.visibilityTimeoutSeconds];
    expect(limits).toEqual([120, 132, 140, 150]);
  });

  test("keeps what is never taken for 14 days, under an alarm", () => {
    expect(JSON.parse(queue.redrivePolicy)).toEqual({ deadLetterTargetArn: deadLetters.arn, maxReceiveCount: 100 });
    expect([queue.messageRetentionSeconds, deadLetters.messageRetentionSeconds]).toEqual([1_209_600, 1_209_600]);
    const alarm = (name) => one("cloudwatch.MetricAlarm", `realmgate-events-${name}`);
    expect(alarm("dead-letters")).toMatchObject({ threshold: 1, dimensions: { QueueName: deadLetters.name } });
    expect(alarm("backlog").dimensions).toEqual({ QueueName: queue.name });
    expect(alarm("delay").dimensions).toEqual({ FunctionName: one("lambda.Function", "realmgate-courier").name });
    const { metricTransformation, logGroupName } = one("cloudwatch.LogMetricFilter", "realmgate-events-failing");
    expect(alarm("failing")).toMatchObject({ namespace: metricTransformation.namespace, metricName: "EventsFailing" });
    expect(logGroupName).toBe(one("cloudwatch.LogGroup", "realmgate-courier").name);
  });
});
