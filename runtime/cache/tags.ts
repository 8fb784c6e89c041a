// When each tag was last revalidated.
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../authorizer/errors.ts";
import { Recent } from "../../authorizer/recent.ts";
import { log } from "../problem.ts";
import { type Item, updateItem } from "./table.ts";

/** An answer waits this long for its revalidations to be stored. */
const RETRY_FOR_MS = 6000;
const RETRY_PAUSE_MS = 400;

/** Times in milliseconds. What is older than `staleAt` may be served while it is regenerated, until `staleUntil`. */
type Marks = Partial<Record<"expiredAt" | "staleAt" | "staleUntil", number>>;

/** For how many seconds older entries may still be served. Zero expires them at once. */
interface Revalidation {
  tag: string;
  staleSeconds: number;
}

/** The last that this instance has seen. It decides when DynamoDB cannot be asked. */
const known = new Recent<Marks>(10_000);

export function rememberMarks(tag: string, { expiredAt = 0, staleAt = 0, staleUntil }: Item): void {
  if (expiredAt === 0 && staleAt === 0) return;
  const last = known.get(tag) ?? {};
  const stale = staleAt > (last.staleAt ?? 0) ? { staleAt, staleUntil } : {};
  known.set(tag, { ...last, ...stale, expiredAt: Math.max(expiredAt, last.expiredAt ?? 0) });
}

export const staleAtOf = (tag: string): number => known.get(tag)?.staleAt ?? 0;

/** Whether an entry that was made at this time, with these tags, may no longer be served. */
export function hasExpired(tags: string[], madeAt: number): boolean {
  return tags.some((tag) => {
    const { expiredAt = 0, staleAt = 0, staleUntil = 0 } = known.get(tag) ?? {};
    return expiredAt >= madeAt || (staleAt >= madeAt && staleUntil <= Date.now());
  });
}

function marksOf({ staleSeconds }: Revalidation): Marks {
  const now = Date.now();
  if (staleSeconds <= 0) return { expiredAt: now };
  return { staleAt: now, staleUntil: Math.min(now + staleSeconds * 1000, Number.MAX_SAFE_INTEGER) };
}

/** Those that DynamoDB has not confirmed. */
const unstored = new Map<string, Revalidation>();

/** Tries each once, and returns the first error. A try is dated anew, so that it cannot undo another instance's. */
async function storeEach(): Promise<unknown> {
  const results = await Promise.allSettled(
    [...unstored].map(async ([name, revalidation]) => {
      await updateItem({ pk: revalidation.tag, sk: "tag" }, marksOf(revalidation));
      if (unstored.get(name) === revalidation) unstored.delete(name);
    }),
  );
  return results.find((result) => result.status === "rejected")?.reason;
}

async function storeAll(retryForMs: number): Promise<void> {
  const deadline = performance.now() + retryForMs;
  while (unstored.size > 0) {
    const error = await storeEach();
    if (error === undefined) continue;
    const tags = [...unstored.values()].map(({ tag }) => tag);
    const isLast = performance.now() + RETRY_PAUSE_MS > deadline;
    log(isLast ? "revalidation-failed" : "revalidation-retried", { tags, cause: messageOf(error) });
    if (isLast) return;
    await sleep(RETRY_PAUSE_MS);
  }
}

let storing: Promise<void> | undefined;

/** Returns the writes that are under way, so that no answer overtakes them. */
export const revalidationsUnderWay = (): Promise<void> | undefined => storing;

export function revalidateTags(tags: string[], staleSeconds: number): Promise<void> {
  for (const tag of tags.filter(Boolean)) {
    const revalidation = { tag, staleSeconds };
    rememberMarks(tag, marksOf(revalidation));
    unstored.set(`${staleSeconds} ${tag}`, revalidation);
  }
  // Next.js tells each of its caches in turn. After this pause they share one write.
  storing ??= Promise.resolve()
    .then(() => storeAll(RETRY_FOR_MS))
    .finally(() => (storing = undefined));
  return storing;
}

/** Tries once more what an outage has left over. */
export const storeLeftOverRevalidations = (): Promise<void> => storing ?? storeAll(0);
