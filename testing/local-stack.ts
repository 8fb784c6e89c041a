import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { LocalStack, LocalStackOptions } from "../local/stack.ts";
import { projectDirOrFail } from "./project-dir.ts";

export type TestStackOptions = Partial<LocalStackOptions>;

/**
 * Builds what is stale, and starts the whole system inside this process. By default that is the project that the tests
 * run in, on a free port, with the provider stand-ins and an empty data folder that `stop` removes.
 */
export async function startLocalStack(options: TestStackOptions = {}): Promise<LocalStack & { dataDir: string }> {
  const projectDir = options.projectDir ?? projectDirOrFail();
  // Loaded here, so that a unit test does not wait for it.
  const local = await import("../local/stack.ts");
  const dataDir = options.dataDir ?? mkdtempSync(join(tmpdir(), "realmgate-"));
  const removeOwnFolder = (): void => {
    if (!options.dataDir) rmSync(dataDir, { recursive: true, force: true });
  };
  try {
    const stack = await local.startLocalStack({ ...options, projectDir, dataDir, port: options.port ?? 0 });
    return { ...stack, dataDir, stop: () => stack.stop().finally(removeOwnFolder) };
  } catch (error) {
    removeOwnFolder();
    throw error;
  }
}
