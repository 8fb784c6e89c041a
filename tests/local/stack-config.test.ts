import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readEnvFile } from "../../local/env-file.ts";
import { type Settings, stackConfig } from "../../local/stack-config.ts";

describe("stack config", () => {
  const standIns = { url: "http://localhost:3000", githubUrl: "github", microsoftAuthority: "entra" };
  const configOf = (env: Settings, config: Settings = {}, projectWide = {}) =>
    stackConfig({ ...standIns, project: { name: "shop", config: projectWide }, env, config });

  test("Pulumi.yaml lies below .env and --config, with or without the project's name", () => {
    const projectWide = { "shop:a": "1", b: "1", "shop:c": "1", authSecret: "1", "aws:region": "eu-west-1" };
    const config = configOf({ BETTER_AUTH_SECRET: "2" }, { "shop:b": "3", c: "" }, projectWide);
    expect(config).toEqual({ ...configOf({}), a: "1", b: "3", authSecret: "2", "aws:region": "eu-west-1" });
  });

  test("a client id in Pulumi.yaml replaces a stand-in only together with a secret", () => {
    expect(configOf({}, {}, { githubClientId: "a" })).toEqual(configOf({}));
    const config = configOf({ GITHUB_CLIENT_SECRET: "b" }, {}, { githubClientId: "a" });
    expect([config.githubClientId, config.githubUrl]).toEqual(["a", undefined]);
  });

  test("credentials replace one realm's stand-in, and --config wins over .env", () => {
    const config = configOf({ GITHUB_CLIENT_ID: "a", GITHUB_CLIENT_SECRET: "b" }, { githubClientId: "c" });
    expect(config).toMatchObject({ githubClientId: "c", githubClientSecret: "b", microsoftAuthority: "entra" });
    expect(config).not.toHaveProperty("githubUrl");
  });

  test("emptied credentials leave a realm unconfigured", () => {
    const keys = Object.keys(configOf({}, { microsoftClientId: "", microsoftClientSecret: "" }));
    expect(keys).toEqual(["githubClientId", "githubClientSecret", "githubUrl"]);
  });

  test("an unedited copy of .env.example changes nothing", () => {
    expect(configOf(readEnvFile(join(import.meta.dirname, "../../.env.example")))).toEqual(configOf({}));
  });

  test("BETTER_AUTH_URL must be the local address", () => {
    expect(configOf({ BETTER_AUTH_URL: "http://LOCALHOST:3000/" })).toEqual(configOf({}));
    expect(() => configOf({ BETTER_AUTH_URL: "http://localhost:4000" })).toThrow("BETTER_AUTH_URL");
  });
});
