import type { Key, Page, Range } from "#runtime/store/table.ts";
import { authTable } from "./tables.ts";

/** Entries that lead to nothing are read past, for up to this many queries. */
const MOST_QUERIES = 10;

/**
 * Returns a page of what a partition's entries lead to. It looks for one more than a page holds, so that a next page
 * has something on it.
 */
export async function followedPage<Entry extends Key, Item>(
  pk: string,
  { prefix, after: start, limit }: Pick<Range, "prefix" | "after"> & { limit: number },
  follow: (entry: Entry) => Promise<Item | undefined>,
): Promise<Page<Item>> {
  const found: { sk: string; item: Item }[] = [];
  let after = start;
  for (let queries = 0; queries < MOST_QUERIES && found.length <= limit; queries++) {
    const { items, next } = await authTable.query<Entry>(pk, { prefix, after, limit: limit + 1 });
    const followed = await Promise.all(items.map(async (entry) => ({ sk: entry.sk, item: await follow(entry) })));
    found.push(...followed.flatMap(({ sk, item }) => (item ? [{ sk, item }] : [])));
    after = next;
    if (!after) break;
  }
  const items = found.slice(0, limit).map(({ item }) => item);
  return { items, next: found.length > limit ? found[limit - 1]?.sk : after };
}
