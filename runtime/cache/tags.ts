// When each tag was last revalidated.
import { Recent } from "../../authorizer/support/recent.ts";
import { type Item, updateItem } from "./table.ts";
import { sendUntilConfirmed } from "./unconfirmed.ts";

/** Times in milliseconds. What is older than `staleAt` may be served while it is regenerated, until `staleUntil`. */
type Marks = Partial<Record<"expiredAt" | "staleAt" | "staleUntil", number>>;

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

function marksOf(staleSeconds: number): Marks {
  const now = Date.now();
  if (staleSeconds <= 0) return { expiredAt: now };
  return { staleAt: now, staleUntil: Math.min(now + staleSeconds * 1000, Number.MAX_SAFE_INTEGER) };
}

/** @param staleSeconds For how long older entries may still be served. Zero expires them at once. */
export async function revalidateTags(tags: string[], staleSeconds: number): Promise<void> {
  const writes = tags.filter(Boolean).map((tag) => {
    rememberMarks(tag, marksOf(staleSeconds));
    // Each try is dated anew, so that it cannot undo another instance's later mark.
    const send = () => updateItem({ pk: tag, sk: "tag" }, marksOf(staleSeconds));
    return sendUntilConfirmed(`tag ${staleSeconds} ${tag}`, { tag, send });
  });
  await Promise.all(writes);
}
