import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { checkNextVersion } from "../../infra/build/next-version.ts";
import { buildCommandFor, plugAndPlayProblem } from "../../infra/build/package-manager.ts";
import { temporaryFolder, writeFiles } from "./sample-project.ts";

function appWith(fields, files = {}) {
  const dir = temporaryFolder();
  writeFiles(dir, {
    ".git/HEAD": "",
    "package.json": `\ufeff${JSON.stringify({ scripts: { build: "x" }, ...fields })}`,
    ...files,
  });
  return dir;
}

function withOnPath(...programs) {
  const dir = temporaryFolder();
  writeFiles(dir, Object.fromEntries(programs.map((name) => [name, ""])));
  vi.stubEnv("PATH", dir);
  onTestFinished(() => void vi.unstubAllEnvs());
}

const allowing = (...names) => ({ devEngines: { packageManager: names.map((name) => ({ name })) } });

test.each([
  [{}, {}, "npm run build"],
  [{ scripts: {} }, { "yarn.lock": "" }, "next build"],
  [{}, { "pnpm-lock.yaml": "" }, "pnpm run build"],
  [{}, { "bun.lock": "" }, "bun run build"],
  [{ packageManager: "yarn@1.22.22" }, { "package-lock.json": "" }, "yarn run build"],
  [{ devEngines: { packageManager: { name: "pnpm" } } }, { "package-lock.json": "" }, "pnpm run build"],
  [allowing("yarn", "pnpm"), { "pnpm-lock.yaml": "" }, "pnpm run build"],
])("an app with %j and %j is built by %s", (fields, files, command) => {
  withOnPath("npm", "pnpm", "yarn", "bun");
  expect(buildCommandFor(appWith(fields, files))).toBe(command);
});

test("npm stands in for a package manager that is not installed", () => {
  withOnPath("npm");
  expect(buildCommandFor(appWith(allowing("pnpm")))).toBe("npm run build --force");
});

test.each([
  [{ "yarn.lock": "__metadata:\n", ".pnp.cjs": "" }, true],
  [{ "yarn.lock": "__metadata:\n" }, true],
  [{ "yarn.lock": "__metadata:\n", ".yarnrc.yml": "# nodeLinker: node-modules" }, true],
  [{ "yarn.lock": "__metadata:\n", ".yarnrc.yml": '\ufeffnodeLinker: "node-modules"\r\n' }, false],
  [{ "yarn.lock": "__metadata:\n", "node_modules/.yarn-state.yml": "" }, false],
  [{ "yarn.lock": "# yarn lockfile v1\n" }, false],
])("with %j, Plug'n'Play is named: %s", (files, isNamed) => {
  expect(plugAndPlayProblem(appWith({}, files)) !== undefined).toBe(isNamed);
});

test("a workspace's app under Plug'n'Play is refused with the setting to change", () => {
  const root = appWith({}, { "yarn.lock": "__metadata:\n", ".pnp.cjs": "", "apps/web/package.json": "{}" });
  expect(() => checkNextVersion(join(root, "apps/web"))).toThrow('Put "nodeLinker: node-modules" in .yarnrc.yml');
});
