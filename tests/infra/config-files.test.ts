// Config as people type it into Pulumi's files, in a project that is not called realmgate.
import { join } from "node:path";
import * as pulumi from "@pulumi/pulumi";
import { getStore } from "@pulumi/pulumi/runtime/state.js";
import { afterEach, describe, expect, test, vi } from "vitest";
import { readProject } from "../../local/program/project.ts";
import { programConfig, stackConfig } from "../../local/stack-config.ts";
import { snippet } from "../support/manual.ts";
import { temporaryFolder, writeFiles } from "./sample-project.ts";

afterEach(() => void vi.restoreAllMocks().unstubAllEnvs());

function projectWith(files) {
  const dir = temporaryFolder();
  writeFiles(dir, { "Pulumi.yaml": "name: shop\n", ...files });
  return dir;
}

/** `readConfig` in a new program of the stack shop/dev, to which Pulumi passes this config. */
async function programWith(passed, dir = projectWith({})) {
  await pulumi.runtime.setMocks({}, "shop", "dev");
  getStore().settings.options.rootDirectory = dir;
  pulumi.runtime.setAllConfig(passed);
  vi.resetModules();
  return (await import("../../infra/config/read.ts")).readConfig;
}

function locally(yaml, flags = {}) {
  const dir = projectWith({ "Pulumi.yaml": `name: shop\n${yaml}` });
  const project = readProject(dir);
  const standIns = { url: "http://localhost:1", openIdOrigin: "http://127.0.0.1:2" };
  const providers = { githubUrl: "http://127.0.0.1:3", microsoftAuthority: "http://127.0.0.1:4" };
  vi.stubEnv("REALMGATE_LOCAL", "start");
  return programWith(
    programConfig(stackConfig({ ...standIns, ...providers, project, env: {}, config: flags }), project),
    dir,
  );
}

const WIKI = '[{"id":"wiki","realm":"internal"}]';

describe("keys below realmgate:", () => {
  test("count beside the project's own", async () => {
    const secrets = JSON.stringify({ wiki: "s".repeat(32) });
    const readConfig = await programWith({
      "realmgate:clients": WIKI,
      "shop:clientSecrets": secrets,
      "aws:waf": "true",
    });
    expect(readConfig()).toMatchObject({ clients: [{ id: "wiki" }], clientSecrets: JSON.parse(secrets), waf: false });
  });

  test("do not count when another namespace is named", async () => {
    expect((await programWith({ "realmgate:clients": WIKI }))("shop").clients).toEqual([]);
  });

  test("cannot reach two sites of one program", async () => {
    const readConfig = await programWith({ "realmgate:clients": WIKI });
    readConfig();
    expect(() => readConfig("realmgate")).toThrow('write the first as readConfig("shop")');
  });

  test.each([
    [{ "realmgate:waf": "true", "shop:waf": "false" }, undefined, "realmgate:waf and shop:waf are one key with two"],
    [
      { "realmgate:provider": "[]" },
      undefined,
      "Did you mean providers? Remove it with: pulumi config rm realmgate:provider",
    ],
    [{ "realmgate:waf": "maybe" }, undefined, "pulumi config set realmgate:waf false"],
    [{ "realmgate:clients": '[{"id":"wiki"}]' }, undefined, "Edit realmgate:clients in"],
    [{ "realmgate:githubClientId": "id" }, undefined, "pulumi config set --secret githubClientSecret"],
    [{ "realmgate:githubClientId": "id" }, "realmgate", "pulumi config set --secret realmgate:githubClientSecret"],
  ])("%j, read from %s, is refused: %s", async (passed, namespace, message) => {
    const readConfig = await programWith(passed);
    expect(() => readConfig(namespace)).toThrow(message);
  });

  test("may not hide a secret in appEnvironment", async () => {
    const readConfig = await programWith({});
    pulumi.runtime.setAllConfig({ "realmgate:appEnvironment": '{"KEY":"hidden"}' }, ["realmgate:appEnvironment"]);
    expect(() => readConfig()).toThrow("Move it to appSecrets");
  });

  test("are refused outside config:, where Pulumi would pass over them", async () => {
    const stray = `realmgate:clients: ${WIKI}\n`;
    const readConfig = await programWith({}, projectWith({ "Pulumi.dev.yaml": stray }));
    expect(() => readConfig()).toThrow(/realmgate:clients in .*Pulumi.dev.yaml .* below "config:"/);
    expect(() => locally(stray)).toThrow(/realmgate:clients in .*Pulumi.yaml .* below "config:"/);
  });

  test.each([undefined, "realmgate"])(
    "give the manual's providers their stand-ins, read from %s",
    async (namespace) => {
      const readConfig = await locally(
        `config:\n${snippet("providers.md", "yaml")
          .replace(/^(config:\n)?/, "")
          .replace(/^/gm, "  ")}`,
      );
      expect(readConfig(namespace)).toMatchObject({
        githubUrl: "http://127.0.0.1:3",
        providers: ["okta", "google"].map((id) => ({ id, discoveryUrl: expect.stringContaining(`:2/${id}/`) })),
      });
    },
  );

  test("locally give way to --config, and otherwise meet the project's as in a deploy", async () => {
    const both = "config: { appMemoryMb: 256, realmgate:appMemoryMb: 512 }";
    expect(await locally(both)).toThrow("one key with two values");
    expect((await locally(both))("realmgate").appMemoryMb).toBe(512);
    expect((await locally(both, { "realmgate:appMemoryMb": "768" }))().appMemoryMb).toBe(768);
    expect((await locally(both, { appMemoryMb: "" }))().appMemoryMb).toBe(1024);
    expect((await locally("config: { domain: of the program }"))("realmgate").domain).toBeUndefined();
  });
});

describe("an unquoted value", () => {
  // Each with the JSON that the Pulumi CLI 3.277 makes of it.
  const VALUES = [
    ["123456789012345678", "123456789012345678"],
    ["123456789012345678901234", "1.2345678901234569e+23"],
    ["1.10", "1.1"],
    ["1.0", "1"],
    ["010", "8"],
    ["089", "89"],
    ["0x1F", "31"],
    ["1e3", "1000"],
    ["1_000", "1000"],
    ["+15551234", "15551234"],
    ["2024-01-01", '"2024-01-01 00:00:00 +0000 UTC"'],
    ["2024-01-01", '"2024-01-01T00:00:00Z"'],
    ["5432", "5432"],
  ];

  test.each(VALUES)("%s reaches the app as typed, from either file and locally", async (typed, json) => {
    const passed = { "shop:appEnvironment": `{"A":${json}}` };
    const projectWide = `config:\n  appEnvironment:\n    value:\n      A: ${typed}\n`;
    const programs = [
      () => programWith(passed, projectWith({ "Pulumi.dev.yaml": `config:\n  shop:appEnvironment:\n    A: ${typed}` })),
      () => programWith(passed, projectWith({ "Pulumi.yaml": `name: shop\n${projectWide}` })),
      () => locally(projectWide),
    ];
    for (const start of programs) expect((await start())().appEnvironment).toEqual({ A: typed });
  });

  test("is kept in every key that holds text, with a warning that does not quote it", async () => {
    const warn = vi.spyOn(pulumi.log, "warn").mockResolvedValue();
    const yaml = `config:
  shop:githubClientId: 123456789012345678901234.50
  shop:brand: { color: 001122 }
  shop:tokenTtlSeconds: 6e1
  realmgate:clients:
    - { id: ci, realm: internal, roles: [a], trust: { issuer: ci.test, claims: { id: 123456789012345678, n: 7, v: 2.0 } } }`;
    const trust = '{"issuer":"ci.test","claims":{"id":123456789012345678,"n":7,"v":2}}';
    const passed = {
      "shop:githubClientId": "1.2345678901234569e+23",
      "shop:githubClientSecret": "secret",
      "shop:brand": '{"color":594}',
      "shop:tokenTtlSeconds": "60",
      "realmgate:clients": `[{"id":"ci","realm":"internal","roles":["a"],"trust":${trust}}]`,
    };
    const files = { "Pulumi.yaml": "name: shop\nstackConfigDir: stacks", "stacks/Pulumi.dev.yaml": yaml };
    expect((await programWith(passed, projectWith(files)))()).toMatchObject({
      githubClientId: "123456789012345678901234.50",
      brand: { color: "#001122" },
      tokenTtlSeconds: 60,
      clients: [{ trust: { claims: { id: "123456789012345678", n: 7, v: "2.0" } } }],
    });
    const warned = warn.mock.calls.map(([message]) => message.split(" ")[0]);
    expect(warned).toEqual(["shop:githubClientId", "shop:brand", "realmgate:clients"]);
    expect(String(warn.mock.calls)).not.toContain("1234");
  });

  test("in a file that only Pulumi can parse gets a warning, and the deploy goes on", async () => {
    const warn = vi.spyOn(pulumi.log, "warn").mockResolvedValue();
    const dir = projectWith({ "Pulumi.dev.yaml": "config:\n  shop:audiences: [a,\nb]" });
    expect((await programWith({ "shop:audiences": '["a","b"]' }, dir))().audiences).toEqual(["a", "b"]);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/Pulumi.dev.yaml is not valid YAML at line 3/)]]);
  });

  test("is not taken from a file that did not set it", async () => {
    const dir = projectWith({
      "Pulumi.yaml": "name: shop\nconfig: { appEnvironment: { value: { A: 1.10 } } }",
      "Pulumi.dev.yaml": "config: { shop:appEnvironment: { A: 1.1, B: 1.10 } }",
    });
    const readConfig = await programWith({ "shop:appEnvironment": '{"A":1.1,"B":2.5}' }, dir);
    expect(readConfig().appEnvironment).toEqual({ A: "1.1", B: "2.5" });
  });
});

test.each([
  ["config:\n\tauthSecret: hidden", "at line 3, column 1 (tab as indent)"],
  ["config:\n  authSecret: hidden\n  authSecret: hidden", "at line 4, column 3 (duplicate key)"],
  ["config:\n  authSecret: @hidden", "at line 3, column 15"],
  ["config:\n  authSecret: *hidden", "starts with *"],
])("the YAML %j is refused with its file and place, and is not quoted", (yaml, message) => {
  const dir = projectWith({ "Pulumi.yaml": `name: shop\n${yaml}` });
  expect(() => readProject(dir)).toThrow(join(dir, "Pulumi.yaml"));
  expect(() => readProject(dir)).toThrow(message);
  expect(() => readProject(dir)).not.toThrow("hidden");
});
