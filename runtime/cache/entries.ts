// The entries that all instances share. Each is an object in S3, and has a version in DynamoDB that changes with each
// write. So an instance keeps a copy in memory, and one read tells it whether that copy and its tags are still good.
import { randomInt } from "node:crypto";
import { deserialize, serialize } from "node:v8";
import { LRUCache } from "lru-cache";
import { messageOf } from "../../authorizer/errors.ts";
import { readObject, type S3Object, writeObject } from "../aws/s3.ts";
import { variable } from "../environment.ts";
import { log } from "../problem.ts";
import { toSeconds } from "../time.ts";
import { digestOf, type ItemKey, readItems, updateItem } from "./table.ts";
import { hasExpired, rememberMarks } from "./tags.ts";

const MEMORY_BYTES = 50 * 1024 * 1024;
/** Far longer than an instance lives, and only an instance's copy needs it. */
const VERSION_LIFE_SECONDS = 7 * 86_400;
/** After a failed read of the table, no other waits for it for this long. */
const OUTAGE_PAUSE_MS = 1000;

export interface Entry<Value> {
  value: Value;
  /** In milliseconds. */
  madeAt: number;
  tags: string[];
}

interface Copy {
  entry: Entry<unknown> | undefined;
  /** Absent for what the build made. */
  version?: number;
}

export interface Lookup<Value> {
  key: string;
  /** Those that the reader knows of, beside the entry's own. */
  tags: string[];
  /** Reads what the build made for this key, which counts until something is written over it. */
  readPrerendered?(): Promise<Entry<Value> | undefined>;
}

export class SharedEntries {
  readonly #prefix: string;
  readonly #copies = new LRUCache<string, Copy>({ maxSize: MEMORY_BYTES });
  readonly #writing = new Map<string, Entry<unknown>>();
  #tableFailedAt = Number.NEGATIVE_INFINITY;

  /** @param prefix This build's own, so that it never serves another's entries. */
  constructor(prefix: string) {
    this.#prefix = prefix;
  }

  #objectOf(key: string): S3Object {
    return { bucket: variable("CACHE_BUCKET_NAME"), key: `${this.#prefix}/${digestOf(key)}` };
  }

  #versionKeyOf(key: string): ItemKey {
    return { pk: this.#objectOf(key).key, sk: "version" };
  }

  /** Brings the tags up to date, and returns the entry's version. Without the table, both stay as they were last seen. */
  async #currentVersion(key: string, allTags: string[], lastSeen: number | undefined): Promise<number | undefined> {
    if (performance.now() - this.#tableFailedAt < OUTAGE_PAUSE_MS) return lastSeen;
    const tags = [...new Set(allTags)].filter(Boolean);
    try {
      const tagKeys = tags.map((pk): ItemKey => ({ pk, sk: "tag" }));
      const [own, ...marks] = await readItems([this.#versionKeyOf(key), ...tagKeys]);
      for (const [index, tag] of tags.entries()) rememberMarks(tag, marks[index] ?? {});
      return own?.version;
    } catch (error) {
      this.#tableFailedAt = performance.now();
      log("cache-unverified", { cause: messageOf(error) });
      return lastSeen;
    }
  }

  /** @param seenVersion Was read before the object, which is therefore at least as new. */
  async #fetch({ key, tags, readPrerendered }: Lookup<unknown>, seenVersion?: { version?: number }): Promise<Copy> {
    const [written, prerendered] = await Promise.all([
      readObject<Copy>(this.#objectOf(key), deserialize),
      readPrerendered?.(),
    ]);
    const copy = { ...(written ?? { entry: prerendered }), ...seenVersion };
    this.#copies.set(key, copy, { size: key.length + serialize(copy).length });
    if (copy.entry) await this.#currentVersion(key, [...tags, ...copy.entry.tags], copy.version);
    return copy;
  }

  async #current(lookup: Lookup<unknown>): Promise<Copy> {
    const kept = this.#copies.get(lookup.key);
    if (!kept) return this.#fetch(lookup);
    const version = await this.#currentVersion(lookup.key, [...lookup.tags, ...(kept.entry?.tags ?? [])], kept.version);
    return version === kept.version ? kept : this.#fetch(lookup, { version });
  }

  /** Returns the entry, or undefined when there is none or a tag has expired it. Throws when S3 cannot say which. */
  async read<Value>(lookup: Lookup<Value>): Promise<Entry<Value> | undefined> {
    const entry = this.#writing.get(lookup.key) ?? (await this.#current(lookup)).entry;
    return entry && !hasExpired([...lookup.tags, ...entry.tags], entry.madeAt) ? (entry as Entry<Value>) : undefined;
  }

  /** A write that fails is logged, and the entry before it stays. */
  async write(key: string, entry: Entry<unknown>): Promise<void> {
    const version = randomInt(1, 2 ** 47);
    this.#writing.set(key, entry);
    try {
      await writeObject(this.#objectOf(key), serialize({ entry, version } satisfies Copy));
      // Another instance may have written at the same moment, so the next read asks S3 whose entry it kept.
      this.#copies.delete(key);
      await updateItem(this.#versionKeyOf(key), { version, ttl: toSeconds(Date.now()) + VERSION_LIFE_SECONDS });
    } catch (error) {
      log("cache-write-failed", { cause: messageOf(error instanceof Error ? (error.cause ?? error) : error) });
    } finally {
      if (this.#writing.get(key) === entry) this.#writing.delete(key);
    }
  }
}
