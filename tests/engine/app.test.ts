import { randomBytes } from "node:crypto";
import { join } from "node:path";
import * as pulumi from "@pulumi/pulumi";
import { beforeAll, describe, expect, test } from "vitest";
import { writeArchive } from "../../infra/build/archive.ts";
import { hashOf } from "../../infra/build/files.ts";
import { cachePrefixOf, DIRECT_UPLOAD_LIMIT } from "../../infra/build/output.ts";
import { Realmgate } from "../../infra/components.ts";
import { useFolder } from "../support/command.ts";
import { PULUMI } from "./support/cli.ts";
import { type Deployment, useCloud } from "./support/cloud.ts";
import { starterBuild, withBuild } from "./support/programs.ts";

const build = await starterBuild();
const folder = useFolder();
const described = (changes) => changes.map(({ action, kind, label }) => `${action} ${kind} ${label}`);

describe.runIf(PULUMI)("the app's function", () => {
  const cloud = useCloud();
  let stack: Deployment;
  const app = () => stack.one("lambda.Function", "realmgate-app");
  const cachedKeys = () =>
    stack.all("s3.BucketObjectv2", { bucket: app().environment.variables.CACHE_BUCKET_NAME }).map(({ key }) => key);
  const expires = (key) =>
    stack
      .one("s3.BucketLifecycleConfiguration")
      .rules.some(({ status, filter }) => status === "Enabled" && key.startsWith(filter.prefix));

  function newBuild(name, files = {}) {
    const archive = join(folder, `${name}.zip`);
    writeArchive(archive, { "index.mjs": `export const handler = async () => "${name}";`, ...files });
    const prerendered = { key: `prerendered/${name}`, file: import.meta.filename };
    const hashes = { buildHash: hashOf(name), releaseHash: hashOf(name, "policy") };
    return withBuild({ ...build, app: { ...build.app, archive, prerendered, ...hashes } });
  }

  beforeAll(async () => {
    stack = await cloud.stack("dev");
    await stack.up();
  });

  test("starts with one object for all its prerendered pages, and a table for tags", () => {
    const { variables } = app().environment;
    expect(cachedKeys()).toEqual([build.app.prerendered.key]);
    expect(expires(build.app.prerendered.key)).toBe(false);
    expect(variables.REALMGATE_TAGS_TABLE).toBe(stack.one("dynamodb.Table", "realmgate-app-cache-tags").name);
    expect(stack.all("lambda.EventSourceMapping", { functionName: app().arn })).toEqual([]);
  });

  test("a new build changes no variable, has its pages before it runs, and then only its prefix is spared", async () => {
    const [old, { variables }] = [`${cachePrefixOf(build.app.buildHash)}/`, app().environment];
    expect(expires(old)).toBe(false);
    const { changes } = await stack.up({ program: newBuild("second") });
    expect(app().environment.variables).toEqual(variables);
    expect(described(changes).filter((change) => !/cloudfront/.test(change))).toEqual([
      "create s3.BucketObjectv2 realmgate-app-cache/prerendered/second",
      "update lambda.Function realmgate-app",
      "update s3.BucketLifecycleConfiguration realmgate-app-cache",
      `delete s3.BucketObjectv2 realmgate-app-cache/${build.app.prerendered.key}`,
    ]);
    expect(expires(old)).toBe(true);
    const all = Array.from({ length: 2 ** 16 }, (_, bits) => `cache/${bits.toString(2).padStart(16, "0")}-`);
    const { rules } = stack.one("s3.BucketLifecycleConfiguration");
    const spared = all.filter((start) => !rules.some(({ filter }) => start.startsWith(filter.prefix)));
    expect(spared).toEqual([cachePrefixOf(hashOf("second")).replace(/-.*/, "-")]);
  });

  test("an archive too large to upload directly arrives through S3, where it does not expire", async () => {
    await stack.up({ program: newBuild("large", { "large.bin": randomBytes(DIRECT_UPLOAD_LIMIT) }) });
    const { s3Key, archive } = app();
    expect(archive.sizes["large.bin"]).toBe(DIRECT_UPLOAD_LIMIT);
    expect(cachedKeys()).toContain(s3Key);
    expect(expires(s3Key)).toBe(false);

    await stack.up();
    expect(app().archive.sizes).toHaveProperty(["site.json"]);
    expect(cachedKeys()).not.toContain(s3Key);
  });

  test("a secret is in no output, text, state or function setting, and changing it restarts the app alone", async () => {
    const [first, second] = ["sample-first-password", "sample-second-password"];
    await stack.configure({ appEnvironment: '{"PLAIN":"sample-plain-value"}' });
    const results = [];
    for (const value of [first, second]) {
      await stack.configure({ appSecrets: JSON.stringify({ DATABASE_URL: value }) });
      results.push(await stack.preview(), await stack.up());
      const parameter = cloud.account.one({ name: "/realmgate/dev/app-secrets/DATABASE_URL" });
      expect(parameter).toMatchObject({ type: "SecureString", value });
    }
    expect(described(results.at(-1).changes)).toEqual([
      "update ssm.Parameter realmgate-app-secret-DATABASE_URL",
      "update lambda.Function realmgate-app",
    ]);

    const places = {
      printed: results.map(({ stdout, stderr }) => stdout + stderr).join("\n"),
      state: cloud.stateText(),
      settings: JSON.stringify(stack.all("lambda.Function")),
    };
    for (const [place, text] of Object.entries(places)) {
      const shown = [first, second, "sample-plain-value"].filter((value) => text.includes(value));
      expect(shown, place).toEqual(["sample-plain-value"]);
    }
    expect(JSON.stringify(await stack.pulumi.outputs())).not.toContain(second);
  });

  test("a secret in appEnvironment is refused, as an output and as config", async () => {
    const before = app();
    const appEnvironment = () => ({ TOKEN: pulumi.secret("sample-token") });
    const program = async () => new Realmgate("realmgate", { build, appEnvironment: appEnvironment() }).outputs;
    await expect(stack.up({ program })).rejects.toThrow("appEnvironment.TOKEN is a secret. Move it to appSecrets.");
    await stack.pulumi.setConfig("appEnvironment.TOKEN", { value: "sample-token", secret: true }, true);
    await expect(stack.up()).rejects.toThrow(/appEnvironment holds a secret.*Move it to appSecrets/);
    expect(app()).toBe(before);
    expect(cloud.stateText()).not.toContain("sample-token");
  });

  test("a longer time limit reaches the function and the stage in one up", async () => {
    await stack.pulumi.removeConfig("appEnvironment");
    await stack.configure({ appTimeoutSeconds: "120" });
    await stack.up();
    expect(app().timeout).toBe(120);
    expect(stack.served().routes["ANY /"].integration.timeoutMilliseconds).toBeGreaterThan(120_000);
  });
});
