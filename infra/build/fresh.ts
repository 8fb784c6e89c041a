import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import lockfile from "proper-lockfile";
import { textOf } from "./files.ts";

/** Runs `make` unless its outputs exist and were made from the same sources. */
export async function unlessFresh(
  outputs: [string, ...string[]],
  sources: string,
  make: () => Promise<void> | void,
): Promise<void> {
  const stamp = `${outputs[0]}.sources`;
  if (outputs.every(existsSync) && textOf(stamp) === sources) return;
  rmSync(stamp, { force: true });
  await make();
  writeFileSync(stamp, sources);
}

/** Runs `work` while it holds the folder's lock, so that stacks that start side by side share one build. */
export async function aloneIn<T>(dir: string, work: () => Promise<T>): Promise<T> {
  mkdirSync(dir, { recursive: true });
  const retries = { retries: 4800, factor: 1, minTimeout: 250 };
  // Zipping a large server holds up the timer that keeps the lock fresh.
  const release = await lockfile.lock(dir, { lockfilePath: join(dir, ".lock"), stale: 60_000, retries });
  try {
    return await work();
  } finally {
    await release();
  }
}
