import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { definePolicy } from "../../authorizer/policy/rules.ts";
import { writeArchive } from "../../infra/build/archive.ts";
import { authorizerFiles } from "../../infra/build/bundle.ts";
import { listFiles } from "../../infra/build/files.ts";
import policy from "../../policy.ts";
import { PULUMI } from "./support/cli.ts";
import { type Deployment, useCloud } from "./support/cloud.ts";
import { starterBuild, withBuild, withInputs } from "./support/programs.ts";

const build = await starterBuild();

describe.runIf(PULUMI).each(["dev", "prod"])("one up after a change to %s", (name) => {
  const cloud = useCloud();
  let stack: Deployment;
  let folder = "";
  let tables = [];

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "realmgate-changes-"));
    stack = await cloud.stack(name);
    await stack.up();
    tables = stack.all("dynamodb.Table");
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  afterEach(() => {
    const kept = stack.all("dynamodb.Table").map(({ handle }) => handle);
    expect(kept, "no table is replaced").toEqual(expect.arrayContaining(tables.map(({ handle }) => handle)));
  });

  function buildWithFiles(label, files) {
    const assetsDir = join(folder, label);
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(join(assetsDir, path)), { recursive: true });
      writeFileSync(join(assetsDir, path), text);
    }
    return { ...build, assetsDir, assets: listFiles(assetsDir) };
  }

  test("a moved route is served, and its old path is not", async () => {
    await stack.up({ program: withInputs("apigateway.Resource", "realmgate-auth", { pathPart: "login" }) });
    const routes = Object.keys(stack.served().routes);
    expect(routes).toContain("ANY /api/login/{proxy+}");
    expect(routes).not.toContain("ANY /api/auth/{proxy+}");
    expect(stack.all("apigateway.Deployment")).toHaveLength(1);
  });

  test("a route that is put behind the authorizer is guarded at the stage", async () => {
    const { id } = stack.one("apigateway.Authorizer");
    const change = { authorization: "CUSTOM", authorizerId: id };
    await stack.up({ program: withInputs("apigateway.Method", "realmgate-pages-below", change) });
    expect(stack.served().routes["ANY /{proxy+}"].authorizer).toMatchObject({ id });
  });

  test.each([
    ["Authorizer", "realmgate-authorizer", { identitySource: "context.requestId" }, "authorizer"],
    ["Method", "realmgate-api-below", { apiKeyRequired: false }, "method"],
  ])("a changed setting of the %s reaches the stage", async (type, label, change, part) => {
    await stack.up();
    expect(stack.served().routes["ANY /api/{proxy+}"][part]).not.toMatchObject(change);
    await stack.up({ program: withInputs(`apigateway.${type}`, label, change) });
    expect(stack.served().routes["ANY /api/{proxy+}"][part]).toMatchObject(change);
  });

  test("a changed integration reaches the stage", async () => {
    await stack.up();
    const change = {
      responseTransferMode: "BUFFERED",
      uri: stack.one("lambda.Function", "realmgate-server").invokeArn,
    };
    await stack.up({ program: withInputs("apigateway.Integration", "realmgate-api-below", change) });
    expect(stack.served().routes["ANY /api/{proxy+}"].integration).toMatchObject(change);
  });

  test("a changed gateway response reaches the stage", async () => {
    await stack.up();
    const change = { statusCode: "500" };
    await stack.up({ program: withInputs("apigateway.Response", "realmgate-authorizer-AUTHORIZER_FAILURE", change) });
    expect(stack.served().responses.AUTHORIZER_FAILURE).toMatchObject(change);
  });

  test("a changed policy is in the function that the stage asks", async () => {
    const changed = definePolicy({ ...policy, otherwise: "deny" });
    const authorizerZip = join(folder, "authorizer.zip");
    writeArchive(authorizerZip, authorizerFiles(changed));
    await stack.up({ program: withBuild({ ...build, authorizerZip }) });

    const { authorizerUri } = stack.served().routes["ANY /api/{proxy+}"].authorizer;
    const { archive } = cloud.account.one({ kind: "lambda.Function", invokeArn: authorizerUri });
    expect(JSON.parse(Buffer.from(archive.unpack()["policy.json"]).toString())).toEqual(changed);
  });

  test("the same build in another folder changes nothing", async () => {
    await stack.up();
    const copy = (path) => {
      const target = join(mkdtempSync(join(folder, "copy-")), basename(path));
      cpSync(path, target, { recursive: true });
      return target;
    };
    const isPath = (key) => /^(file|archive|assetsDir|.*Zip)$/.test(key);
    const moved = JSON.parse(JSON.stringify(build), (key, value) => (isPath(key) ? copy(value) : value));
    expect(moved.app.archive).toContain(folder);
    expect((await stack.up({ program: withBuild(moved) })).changes).toEqual([]);
  });

  test("the last build's hashed files stay, and new files are there before the server that names them", async () => {
    const first = { "_next/static/first.js": "first", "old.txt": "old", "robots.txt": "first" };
    await stack.up({ program: withBuild(buildWithFiles("first", first)) });
    const serverZip = join(folder, "server.zip");
    writeArchive(serverZip, { "index.mjs": "export const handler = async () => {};" });
    const second = buildWithFiles("second", { "_next/static/second.js": "second", "robots.txt": "second" });
    const { changes } = await stack.up({ program: withBuild({ ...second, serverZip }) });

    const bucket = Object.fromEntries(stack.all("s3.BucketObjectv2").map(({ key, read }) => [key, `${read()}`]));
    expect(bucket).toMatchObject({ "_next/static/first.js": "first", "robots.txt": "second" });
    expect(Object.keys(bucket)).not.toContain("old.txt");
    const order = changes.map(({ label }) => label);
    expect(order.slice(0, order.indexOf("realmgate-server"))).toContain("realmgate-assets/_next/static/second.js");
    expect(order).toContain("realmgate-server");
  });

  test("a new table, and auditing for every old one, get their streams read", async () => {
    const declared = [...build.app.tables, { name: "notes" }].map((table) => ({ ...table, audit: true }));
    await stack.up({ program: withBuild({ ...build, app: { ...build.app, tables: declared } }) });
    const read = stack.all("lambda.EventSourceMapping").map(({ eventSourceArn }) => eventSourceArn);
    for (const table of declared) {
      expect(read).toContain(stack.one("dynamodb.Table", `realmgate-app-${table.name}`).streamArn);
    }
  });
});
