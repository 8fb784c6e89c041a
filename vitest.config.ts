import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { defineConfig } from "vitest/config";

const source = (path: string) => resolve(import.meta.dirname, path);

const BUILD = "tests/support/build.ts";
const GENERATED = ["**/.next/**", "**/node_modules/**"];
/** The tests that need a build or a stack. Every other test of the product is a unit test. */
const SYSTEM_TESTS = [
  "tests/{apps,browser}/**/*.test.ts",
  "tests/**/stack/**/*.test.ts",
  "tests/infra/**/{archives,build}.test.ts",
];
/**
 * Unit tests share a worker's modules, since loading those takes longer than most tests do. These cannot: the gate and
 * the guard keep settings in their modules, and the test of an app's build replaces one.
 */
const ISOLATED_TESTS = [
  "tests/{web,runtime,testing}/**/*.test.ts",
  "examples/starter/tests/*.test.ts",
  "tests/infra/app-build.test.ts",
];

/** Most tests spend part of their time waiting, so there are more workers than cores. */
const unit = { pool: "threads", maxWorkers: availableParallelism() + 1, setupFiles: "tests/support/unit-setup.ts" };
const system = {
  maxWorkers: Math.min(availableParallelism() + 2, 8),
  sequence: { groupOrder: 1 },
  globalSetup: [BUILD, "tests/support/code-cache.ts"],
};
/** Each of these tests is several busy processes. */
const heavy = { maxWorkers: Math.max(2, Math.floor(availableParallelism() / 2)), sequence: { groupOrder: 2 } };

const project = (name: string, test: object) => ({ extends: true as const, test: { name, ...test } });

export default defineConfig({
  resolve: {
    alias: {
      "realmgate/infra": source("infra/components.ts"),
      "realmgate/next": source("runtime/next.ts"),
      "realmgate/testing": source("testing/index.ts"),
      "realmgate/verify": source("authorizer/verify.ts"),
    },
  },
  test: {
    testTimeout: 90_000,
    hookTimeout: 300_000,
    silent: "passed-only",
    env: {
      AWS_EC2_METADATA_DISABLED: "true",
      BETTER_AUTH_TELEMETRY: "0",
      NEXT_TELEMETRY_DISABLED: "1",
      // Every start of a stack loads the same large packages in a new process.
      NODE_COMPILE_CACHE: source("node_modules/.cache/node-compile"),
      PULUMI_SKIP_UPDATE_CHECK: "true",
    },
    projects: [
      // Projects start in the order of their names, and the longest unit test is isolated.
      project("unit-isolated", { ...unit, include: ISOLATED_TESTS }),
      project("unit-shared", {
        ...unit,
        include: ["tests/**/*.test.ts"],
        exclude: [...SYSTEM_TESTS, ...ISOLATED_TESTS, "tests/{engine,package}/**", ...GENERATED],
        isolate: false,
      }),
      project("system", { ...system, include: SYSTEM_TESTS, exclude: GENERATED }),
      project("engine", { ...heavy, include: ["tests/engine/**/*.test.ts"], globalSetup: BUILD }),
      project("package", {
        ...heavy,
        include: ["tests/package/**/*.test.ts"],
        globalSetup: [BUILD, "tests/package/setup.ts"],
      }),
    ],
  },
});
