import { setTimeout as sleep } from "node:timers/promises";
import { textOf } from "../../infra/build/files.ts";

const POLL_MS = 500;

/** Returns a function that resolves when one of the files differs from what it is now, or on the signal. */
export function watchFiles(files: string[], signal: AbortSignal): () => Promise<void> {
  const seen = files.map(textOf);
  return async () => {
    while (!signal.aborted && files.every((file, index) => textOf(file) === seen[index])) await sleep(POLL_MS);
  };
}
