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
  "tests/infra/archives.test.ts",
];

export default defineConfig({
  resolve: {
    alias: {
      "realmgate/infra": source("infra/components.ts"),
      "realmgate/next": source("runtime/next.ts"),
      "realmgate/verify": source("authorizer/verify.ts"),
    },
  },
  test: {
    testTimeout: 90_000,
    hookTimeout: 300_000,
    // Each stack is several processes.
    maxWorkers: Math.max(2, Math.floor(availableParallelism() / 2)),
    silent: "passed-only",
    env: {
      AWS_EC2_METADATA_DISABLED: "true",
      BETTER_AUTH_TELEMETRY: "0",
      NEXT_TELEMETRY_DISABLED: "1",
      // Every test file and every start of a stack loads the same large packages in a new process.
      NODE_COMPILE_CACHE: source("node_modules/.cache/node-compile"),
      PULUMI_SKIP_UPDATE_CHECK: "true",
    },
    projects: [
      {
        extends: true,
        test: {
          name: "unit",
          include: ["tests/**/*.test.ts"],
          exclude: [...SYSTEM_TESTS, "tests/{engine,package}/**", ...GENERATED],
          setupFiles: "tests/support/unit-setup.ts",
        },
      },
      { extends: true, test: { name: "system", include: SYSTEM_TESTS, exclude: GENERATED, globalSetup: BUILD } },
      { extends: true, test: { name: "engine", include: ["tests/engine/**/*.test.ts"], globalSetup: BUILD } },
      {
        extends: true,
        test: {
          name: "package",
          include: ["tests/package/**/*.test.ts"],
          globalSetup: [BUILD, "tests/package/setup.ts"],
        },
      },
    ],
  },
});
