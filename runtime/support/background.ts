// Work that outlasts an answer, such as `after()` and a page's regeneration.
import { report } from "./problem.ts";

const pending: Promise<unknown>[] = [];

export const waitUntil = (work: Promise<unknown>): void => void pending.push(work.catch(report));

/** Waits for all such work. Lambda freezes the instance once the invocation ends. */
export async function settle(): Promise<void> {
  while (pending.length > 0) await Promise.all(pending.splice(0));
}
