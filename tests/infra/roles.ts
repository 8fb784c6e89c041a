import { expect } from "vitest";

/** Returns ways to read the roles of a declared stack, and the ARNs that they may name. */
export function rolesIn({ all, one }) {
  /** Returns what a function's role is allowed besides writing its own log: the resources of each action. */
  function allowedTo(label) {
    const role = all("iam.Role").find(({ arn }) => arn === one("lambda.Function", label).role);
    const statements = all("iam.RolePolicy")
      .filter((policy) => policy.role === role.name)
      .flatMap(({ policy }) => JSON.parse(policy).Statement);
    const allowed = {};
    for (const { Effect, Action, Resource } of statements) {
      expect(Effect).toBe("Allow");
      for (const action of Action) allowed[action] = [...(allowed[action] ?? []), ...Resource].sort();
    }
    const { "logs:CreateLogStream": streams, "logs:PutLogEvents": events, ...rest } = allowed;
    const ownLog = [`${one("cloudwatch.LogGroup", label).arn}:*`];
    expect([streams, events]).toEqual([ownLog, ownLog]);
    return rest;
  }

  const arnsOf =
    (kind) =>
    (...names) =>
      names.map((name) => one(kind, `realmgate-${name}`).arn).sort();
  return { allowedTo, tables: arnsOf("dynamodb.Table"), parameters: arnsOf("ssm.Parameter") };
}
