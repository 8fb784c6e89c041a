import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { withEnvFiles } from "../env-files.ts";
import { newFolder, type SiteFixture, startFixture, startSite } from "./harness.ts";

const appFolder = withEnvFiles(newFolder());

let stack: SiteFixture;
beforeAll(async () => {
  stack = await startSite({ config: { appFolder } });
});

describe("an app's .env files", () => {
  test("reach the app alone, below what is declared, reserved or local", async () => {
    const { result } = await stack.run("environment");
    expect(result).toMatchObject({ B: "production", DECLARED: "declared", DERIVED: "declared-local" });
    expect(result.LARGE).toHaveLength(5000);
    expect(Object.values(result)).not.toContain("forbidden");
    expect(stack.functions.worker.environment).not.toHaveProperty("A");
  });
});

describe("the code folder", () => {
  test.each([
    ["writeFileSync", "new.txt", "x"],
    ["stream", "new.txt"],
    ["fs", "mkdirSync", ".next/cache", { recursive: true }],
    ["fs", "openSync", "index.mjs", "r+"],
    ["promise", "rm", "store", { recursive: true }],
    ["promise", "rename", "index.mjs", join(appFolder, "moved")],
    ["promise", "copyFile", join(appFolder, ".env"), "copy"],
  ])("refuses %s %s", async (...command) => {
    expect(await stack.run(...command)).toEqual({ error: "EROFS" });
  });

  test("can be read, and copied to the temporary folder", async () => {
    const copy = join(newFolder(), "copy.mjs");
    expect(await stack.run("promise", "copyFile", "index.mjs", copy)).toEqual({});
    expect(await stack.run("fs", "readFileSync", "index.mjs", "utf8")).toEqual({ result: readFileSync(copy, "utf8") });
  });
});

describe("an archive", () => {
  test("of over 50 MB must come from S3", async () => {
    const archive = join(newFolder(), "large.zip");
    writeFileSync(archive, "");
    truncateSync(archive, 50 * 2 ** 20 + 1);
    await expect(startFixture({ config: { archive } })).rejects.toThrow("only from S3");
  });
});
