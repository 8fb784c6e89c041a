import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { unzipSync } from "fflate";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { localBuild, ROOT } from "../support/build.ts";
import { temporaryFolder } from "./sample-project.ts";

// Loads the handler and, as Next.js does on a first request, every route and page.
const LOAD_EVERYTHING = `
import { createRequire } from "node:module";
globalThis.awslambda = { streamifyResponse: (handler) => handler };
const require = createRequire(process.cwd() + "/");
const [entry, ...routes] = process.argv.slice(1);
const { handler } = await import(entry);
for (const route of routes) await (route.endsWith(".mjs") ? import(route) : require(route));
process.stdout.write(typeof handler);
process.exit();`;

test("the same files give the same bytes, in any order, on any day and in any time zone", async () => {
  onTestFinished(() => void vi.unstubAllEnvs().useRealTimers());
  const path = join(temporaryFolder(), "sample.zip");
  async function bytesOf(files, zone, day) {
    vi.stubEnv("TZ", zone).setSystemTime(day).resetModules();
    const { writeArchive } = await import("../../infra/build/archive.ts");
    writeArchive(path, files);
    return readFileSync(path, "base64");
  }
  const first = await bytesOf({ "a.js": "a", "b/c.js": "c" }, "Pacific/Auckland", "2030-01-01");
  expect(await bytesOf({ "b/c.js": "c", "a.js": "a" }, "America/Lima", "2031-06-15")).toBe(first);
  expect(await bytesOf({ "a.js": "a", "b/c.js": "changed" }, "America/Lima", "2031-06-15")).not.toBe(first);
});

const build = await localBuild();

describe.each([
  ["gate", build.serverZip, "web"],
  ["app", build.app.archive, "examples/starter"],
  ["authorizer", build.authorizerZip],
  ["audit processor", build.auditZip],
])("the real archive of the %s", (_, archive, nextFolder) => {
  const files = unzipSync(readFileSync(archive));
  const paths = Object.keys(files);

  test("has no .env file", () => {
    expect(paths).toContain("index.mjs");
    expect(paths.filter((path) => basename(path).startsWith(".env"))).toEqual([]);
  });

  const bundles = nextFolder === "web" ? ["web/routing.mjs", "web/server.mjs"] : [];
  if (bundles.length > 0) {
    test.each(bundles)("has in %s neither of the things that slow Next.js's load", (name) => {
      const code = new TextDecoder().decode(files[name]);
      expect(code).toContain("handler");
      expect(code.match(/from\s*"node:process"|Object\.defineProperty\s*=[^=]/g)).toBeNull();
    });
  }

  if (nextFolder === "examples/starter") {
    test("has Next.js's files as they were installed, and no prerendered page", () => {
      const own = paths.filter((path) => /^node_modules\/next\/.*\.js$/.test(path));
      expect(own.length).toBeGreaterThan(300);
      expect(own.filter((path) => !readFileSync(join(ROOT, path)).equals(files[path]))).toEqual([]);
      expect(paths.filter((path) => /\/server\/app\/.*\.(html|rsc|body)$/.test(path))).toEqual([]);
    });
  }

  test("loads when unpacked elsewhere, with no access to any other file", () => {
    const cwd = realpathSync(temporaryFolder());
    for (const path of paths) {
      mkdirSync(dirname(join(cwd, path)), { recursive: true });
      writeFileSync(join(cwd, path), files[path]);
    }
    const routes = paths.filter((path) => /\/\.next\/server\/app\/(.*\/)?(route|page)\.js$/.test(path));
    expect(routes.length > 0).toBe(Boolean(nextFolder));
    const flags = ["--permission", `--allow-fs-read=${cwd}`, "--input-type=module", "--eval", LOAD_EVERYTHING];
    const modules = ["index.mjs", ...bundles, ...routes].map((path) => join(cwd, path));
    const env = {
      NODE_ENV: "production",
      REALMGATE_URL: "http://127.0.0.1:0",
      BETTER_AUTH_URL: "http://127.0.0.1:0",
      AWS_REGION: "us-east-1",
      AWS_ACCESS_KEY_ID: "dummy",
      AWS_SECRET_ACCESS_KEY: "dummy",
      AWS_ENDPOINT_URL: "http://127.0.0.1:0",
      AWS_EC2_METADATA_DISABLED: "true",
      BETTER_AUTH_TELEMETRY: "0",
      NEXT_TELEMETRY_DISABLED: "1",
    };
    expect(execFileSync(process.execPath, [...flags, ...modules], { cwd, env, encoding: "utf8" })).toMatch(/function$/);
  });
});
