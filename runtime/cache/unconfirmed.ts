// Writes to the cache's table that must not be lost. Each is tried by itself, again and again, until DynamoDB confirms it.
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../authorizer/support/errors.ts";
import { log } from "../support/problem.ts";

/** An answer waits this long for them. */
const RETRY_FOR_MS = 6000;
const RETRY_PAUSE_MS = 400;

export interface Write {
  /** For the log, when it revalidates one. */
  tag?: string;
  send(): Promise<void>;
}

/** The writes that are left, by what they write, so that a later one takes an earlier one's place. */
const unconfirmed = new Map<string, Write>();
let sending: Promise<void> | undefined;

/** Tries each once, and returns the first error. */
async function sendEach(): Promise<unknown> {
  const results = await Promise.allSettled(
    [...unconfirmed].map(async ([name, write]) => {
      await write.send();
      if (unconfirmed.get(name) === write) unconfirmed.delete(name);
    }),
  );
  return results.find((result) => result.status === "rejected")?.reason;
}

async function sendAll(retryForMs: number): Promise<void> {
  // Next.js tells each of its caches in turn. After this pause they share one write.
  await Promise.resolve();
  const deadline = performance.now() + retryForMs;
  while (unconfirmed.size > 0) {
    const error = await sendEach();
    if (error === undefined) continue;
    const tags = [...unconfirmed.values()].flatMap(({ tag }) => tag ?? []);
    const isLast = performance.now() + RETRY_PAUSE_MS > deadline;
    log(isLast ? "revalidation-failed" : "revalidation-retried", { tags, cause: messageOf(error) });
    if (isLast) break;
    await sleep(RETRY_PAUSE_MS);
  }
  sending = undefined;
}

/** Resolves when the write is confirmed, or has been left for after a later request. */
export function sendUntilConfirmed(name: string, write: Write): Promise<void> {
  unconfirmed.set(name, write);
  sending ??= sendAll(RETRY_FOR_MS);
  return sending;
}

/** Returns the writes that are under way, so that no answer overtakes them. */
export const writesUnderWay = (): Promise<void> | undefined => sending;

/** Tries once more what an outage has left over. */
export function sendLeftOverWrites(): Promise<void> | undefined {
  if (unconfirmed.size > 0) sending ??= sendAll(0);
  return sending;
}
