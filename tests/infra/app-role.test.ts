// What the two roles may do, as IAM would judge it.
import { describe, expect, test } from "vitest";
import { Iam } from "../../local/aws/iam.ts";
import { CREDENTIALS, declare } from "./declare.ts";

const READS = ["GetItem", "BatchGetItem", "Query", "Scan", "PartiQLSelect", "ExportTableToPointInTime"];
const WRITES = ["PutItem", "UpdateItem", "DeleteItem", "BatchWriteItem", "PartiQLInsert", "DeleteTable"];
const ITEM_WORK = ["GetItem", "PutItem", "UpdateItem", "DeleteItem", "Query"];
const PARAMETER_READS = ["GetParameter", "GetParameters", "GetParameterHistory", "GetParametersByPath"];
const GATE_SECRETS = [
  "better-auth-secret",
  "github-client-secret",
  "microsoft-client-secret",
  "providers-okta",
  "clients-wiki",
  "members-0",
];

async function stackWith(appGrants) {
  const config = {
    ...CREDENTIALS,
    appSecrets: '{"KEY":"sample"}',
    providers: '[{"id":"okta","realm":"internal","issuer":"https://sample.okta.com","clientId":"sample"}]',
    providerSecrets: '{"okta":"sample"}',
    clients: '[{"id":"wiki","realm":"internal"}]',
    members: '[{"github":"octo","roles":["beta"]}]',
  };
  const { resources, one } = await declare(config, () => ({ appGrants }));
  const iam = new Iam(resources.map(({ label, declared }) => ({ ...declared, name: label })));
  /** Those of the actions that a function's role may do on the resource. */
  const allowedTo = (label) => async (service, actions, resource) => {
    const principal = one("lambda.Function", label).role;
    const verdicts = actions.map((action) => iam.allows({ principal, action: `${service}:${action}`, resource }));
    const allowed = await Promise.all(verdicts);
    return actions.filter((_, index) => allowed[index]);
  };
  const arnOf = (kind) => (name) => one(kind, `realmgate-${name}`).arn;
  return {
    appPolicy: JSON.parse(one("iam.RolePolicy", "realmgate-app").policy),
    app: allowedTo("realmgate-app"),
    gate: allowedTo("realmgate-server"),
    table: arnOf("dynamodb.Table"),
    parameter: arnOf("ssm.Parameter"),
    bucket: arnOf("s3.Bucket"),
  };
}

const plain = await stackWith([]);
const widest = await stackWith([{ actions: ["*"], resources: ["*"] }]);

describe.each([
  ["no grant", plain],
  ["* on *", widest],
])("the app's role, with %s of its owner's", (_, { app, table, parameter, bucket }) => {
  test.each(["auth", "events"])("can neither read nor write the %s table, or its stream", async (name) => {
    expect(await app("dynamodb", [...READS, ...WRITES], table(name))).toEqual([]);
    expect(await app("dynamodb", ["GetRecords", "GetShardIterator"], `${table(name)}/stream/2026`)).toEqual([]);
  });

  test.each(GATE_SECRETS)("cannot read or replace %s, nor read a path above it", async (name) => {
    expect(await app("ssm", [...PARAMETER_READS, "PutParameter"], parameter(name))).toEqual([]);
    for (const path of ["/realmgate", "/realmgate/test", "/realmgate/test/"]) {
      const above = parameter(name).replace(/:parameter.*/, `:parameter${path}`);
      expect(await app("ssm", ["GetParametersByPath"], above), path).toEqual([]);
    }
  });

  test("can follow the revocation list, and cannot bring a session back", async () => {
    expect(await app("dynamodb", ["Query", ...WRITES, "UpdateTimeToLive"], table("ended"))).toEqual(["Query"]);
  });

  test("can read the profiles by their keys, and neither list nor change them", async () => {
    const others = ["Scan", "PartiQLSelect", "ExportTableToPointInTime", ...WRITES];
    expect(await app("dynamodb", ["BatchGetItem", ...others], table("profiles"))).toEqual(["BatchGetItem"]);
    expect(await app("dynamodb", ["GetRecords", "GetShardIterator"], `${table("profiles")}/stream/2026`)).toEqual([]);
  });

  test("can use its own tables, secrets and caches", async () => {
    const objectWork = ["GetObject", "PutObject"];
    expect(await app("dynamodb", ITEM_WORK, table("app-notes"))).toEqual(ITEM_WORK);
    expect(await app("ssm", ["GetParameters"], parameter("app-secret-KEY"))).toEqual(["GetParameters"]);
    expect(await app("s3", objectWork, `${bucket("app-cache")}/cache/page`)).toEqual(objectWork);
    expect(await app("dynamodb", ["BatchGetItem", "UpdateItem"], table("app-cache-tags"))).toHaveLength(2);
    expect(await app("s3", ["GetObject"], `${bucket("app-cache")}/prerendered/build`)).toEqual(["GetObject"]);
  });
});

// The simulator has no resource type for this path.
test("the app is denied a recursive read of the root path", () => {
  expect(widest.appPolicy.Statement).toContainEqual({
    Effect: "Deny",
    Action: ["ssm:GetParametersByPath"],
    Resource: expect.arrayContaining([widest.parameter(GATE_SECRETS[0]).replace(/:parameter.*/, ":parameter/")]),
  });
});

test("an owner's grant reaches the owner's own resources", async () => {
  const ask = ({ app }) => app("s3", ["GetObject"], "arn:aws:s3:::reports/2026.csv");
  expect([await ask(plain), await ask(widest)]).toEqual([[], ["GetObject"]]);
});

test("the app cannot replace its own code, what its build rendered, or a static file that the gate's pages load", async () => {
  const { app, bucket } = plain;
  expect(await app("s3", ["PutObject"], `${bucket("app-cache")}/code/next.zip`)).toEqual([]);
  expect(await app("s3", ["PutObject"], `${bucket("app-cache")}/prerendered/build`)).toEqual([]);
  expect(await app("s3", ["PutObject"], `${bucket("assets")}/_next/static/gate/gate.js`)).toEqual([]);
});

test("the gate has its own table and secrets, and none of the app's", async () => {
  const { gate, table, parameter, bucket } = plain;
  expect(await gate("dynamodb", ITEM_WORK, table("auth"))).toEqual(ITEM_WORK);
  expect(await gate("dynamodb", [...READS, ...WRITES], table("events"))).toEqual(["Query"]);
  for (const name of GATE_SECRETS)
    expect(await gate("ssm", PARAMETER_READS, parameter(name))).toEqual(["GetParameters"]);
  expect(await gate("dynamodb", [...READS, ...WRITES], table("app-notes"))).toEqual([]);
  expect(await gate("ssm", PARAMETER_READS, parameter("app-secret-KEY"))).toEqual([]);
  expect(await gate("s3", ["GetObject"], `${bucket("app-cache")}/cache/page`)).toEqual([]);
});
