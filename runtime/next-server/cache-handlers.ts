// Next.js's two kinds of cache handler, over the shared entries: one for pages and fetched data, one for "use cache".
import { buffer } from "node:stream/consumers";
import type { Entry, Lookup, SharedEntries } from "../cache/entries.ts";
import { revalidateTags, staleAtOf } from "../cache/tags.ts";
import { waitUntil } from "../support/background.ts";
import { guardContext } from "../support/guard-context.ts";
import { report } from "../support/problem.ts";
import type { HandlerEntry } from "./prerendered.ts";
import { nextModule } from "./production.ts";
import { type RequestState, requestStates } from "./request-state.ts";

const outsideRender = <Result>(work: () => Result): Result => guardContext().outsideRender(work);

export interface CacheParts {
  appDir: string;
  entries: SharedEntries;
  readPrerendered(key: string, context: object): Promise<HandlerEntry | null>;
}

interface Durations {
  expire?: number;
}

function read<Value>(
  entries: SharedEntries,
  lookup: Omit<Lookup<Value>, "onUnverified">,
): Promise<Entry<Value> | undefined> {
  const state: Partial<RequestState> = requestStates.getStore() ?? {};
  const onUnverified = (): void => {
    state.mayNotStore = true;
  };
  return outsideRender(() => entries.read({ ...lookup, onUnverified })).catch((error: unknown) => {
    state.failedCacheRead = report(error);
    state.mayNotStore = true;
    throw state.failedCacheRead;
  });
}

/**
 * Next.js holds a lock on a piece of data while it reads, and keeps it for good if that throws. So after a failed read
 * the app gets its data from the source, for this answer alone.
 */
const readData: typeof read = (entries, lookup) => read(entries, lookup).catch(() => undefined);

function write(entries: SharedEntries, key: string, make: () => Entry<unknown>): Promise<void> {
  if (requestStates.getStore()?.mayNotStore) return Promise.resolve();
  const written = outsideRender(() => entries.write(key, make()));
  waitUntil(written);
  return written;
}

const revalidate = (tags: string | string[], durations?: Durations): Promise<void> =>
  outsideRender(() => revalidateTags([tags].flat(), durations ? (durations.expire ?? Number.POSITIVE_INFINITY) : 0));

function entryOf(found: HandlerEntry): Entry<HandlerEntry> {
  const header = found.value?.headers?.["x-next-cache-tags"];
  return { value: found, madeAt: found.lastModified, tags: typeof header === "string" ? header.split(",") : [] };
}

/** Where Next.js keeps what it knows of entries in its own process. Another instance's entry needs a place in both. */
export function processRecordsOf(appDir: string) {
  const records = <Exports>(name: string): Exports =>
    nextModule(appDir, `server/lib/incremental-cache/${name}.external`);
  type Controls = { SharedCacheControls: { cacheControls: Map<string, object> } };
  return {
    tags: records<{ tagsManifest: Map<string, { stale: number }> }>("tags-manifest").tagsManifest,
    lifetimes: records<Controls>("shared-cache-controls").SharedCacheControls.cacheControls,
  };
}

/** Next.js gives a `fallback: true` shell the key of the page whose slug is "[slug]", which anybody can ask for. */
const sharedKeyOf = (key: string, kind: string | undefined, isFallback = false): string =>
  kind === "PAGES" && isFallback ? `fallback ${key}` : key;

function pageAndDataHandler({ appDir, entries, readPrerendered }: CacheParts) {
  let records: ReturnType<typeof processRecordsOf> | undefined;
  return class {
    async get(
      key: string,
      context: { kind: string; isFallback?: boolean; tags?: string[]; softTags?: string[] },
    ): Promise<HandlerEntry | null> {
      const tags = [...(context.tags ?? []), ...(context.softTags ?? [])];
      const entry = await (context.kind === "FETCH" ? readData : read)(entries, {
        key: sharedKeyOf(key, context.kind, context.isFallback),
        tags,
        readPrerendered: () => readPrerendered(key, context).then((found) => (found ? entryOf(found) : undefined)),
      });
      if (!entry) return null;
      records ??= processRecordsOf(appDir);
      for (const tag of [...tags, ...entry.tags].filter(staleAtOf)) records.tags.set(tag, { stale: staleAtOf(tag) });
      const { cacheControl } = entry.value;
      if (cacheControl) records.lifetimes.set(key === "/index" ? "/" : key, cacheControl);
      return entry.value;
    }

    set(
      key: string,
      value: HandlerEntry["value"],
      context: { cacheControl?: object; isFallback?: boolean },
    ): Promise<void> {
      const { cacheControl, isFallback } = context;
      const sharedKey = sharedKeyOf(key, value?.kind, isFallback);
      return write(entries, sharedKey, () => entryOf({ value, cacheControl, lastModified: Date.now() }));
    }

    revalidateTag = revalidate;

    resetRequestCache(): void {}
  };
}

/** Times are in seconds, but for `timestamp`. */
interface FunctionResult<Bytes> {
  value: Bytes;
  tags: string[];
  timestamp: number;
  revalidate: number;
  expire: number;
}

type StreamedResult = FunctionResult<ReadableStream<Uint8Array>>;

function useCacheHandler({ entries }: CacheParts) {
  const pending = new Map<string, Promise<unknown>>();
  const keyOf = (key: string): string => `use cache ${key}`;

  async function store(key: string, pendingResult: Promise<StreamedResult>): Promise<void> {
    const result = await pendingResult;
    const value = { ...result, value: await buffer(result.value) };
    // Next.js never reads such an entry again.
    if (result.expire === 0) return;
    await write(entries, keyOf(key), () => ({ value, madeAt: result.timestamp, tags: result.tags }));
  }

  return {
    async get(key: string, softTags: string[] = []): Promise<StreamedResult | undefined> {
      await pending.get(key);
      const entry = await readData<FunctionResult<Buffer>>(entries, { key: keyOf(key), tags: softTags });
      if (!entry) return undefined;
      const { value: bytes, ...result } = entry.value;
      // As in Next.js's own handler, an entry that is due is made anew while the visitor waits.
      if (outsideRender(() => Date.now()) > result.timestamp + result.revalidate * 1000) return undefined;
      const isStale = result.tags.some((tag) => staleAtOf(tag) > result.timestamp);
      const value = new ReadableStream<Uint8Array>({
        start(controller) {
          controller.enqueue(new Uint8Array(bytes));
          controller.close();
        },
      });
      return { ...result, value, revalidate: isStale ? -1 : result.revalidate };
    },

    async set(key: string, pendingResult: Promise<StreamedResult>): Promise<void> {
      // A function that threw leaves no entry, and Next.js reports it.
      const stored = store(key, pendingResult).catch(() => {});
      pending.set(key, stored);
      await stored;
      if (pending.get(key) === stored) pending.delete(key);
    },

    async refreshTags(): Promise<void> {},
    /** Has Next.js pass a page's tags to `get`, which reads them with the entry's own. */
    getExpiration: async (): Promise<number> => Number.POSITIVE_INFINITY,
    updateTags: revalidate,
    /** Its name in Next.js 15. */
    expireTags: (...tags: string[]): Promise<void> => revalidate(tags),
  };
}

/** Next.js looks here when next.config names no handler. That spares it an `import()` for each request. */
export function provideCacheHandlers(forPagesAndData: object, forUseCache: object): void {
  const handlers = { FetchCache: forPagesAndData, DefaultCache: forUseCache, RemoteCache: forUseCache };
  Object.assign(globalThis, { [Symbol.for("@next/cache-handlers")]: handlers });
}

export const useSharedCache = (parts: CacheParts): void =>
  provideCacheHandlers(pageAndDataHandler(parts), useCacheHandler(parts));
