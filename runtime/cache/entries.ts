// The entries that all instances share. Each is an object in S3, and has a version in DynamoDB that changes with each
// write. So an instance keeps a copy in memory, and one read tells it whether that copy and its tags are still good.
import { randomInt } from "node:crypto";
import { deserialize, serialize } from "node:v8";
import { LRUCache } from "lru-cache";
import { messageOf } from "../../authorizer/support/errors.ts";
import { toSeconds } from "../../authorizer/support/time.ts";
import { readObject, type S3Object, writeObject } from "../aws/s3.ts";
import { variable } from "../support/environment.ts";
import { log } from "../support/problem.ts";
import { digestOf, type ItemKey, readItems, updateItem } from "./table.ts";
import { hasExpired, rememberMarks } from "./tags.ts";
import { sendUntilConfirmed } from "./unconfirmed.ts";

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
  /** Is called when the table could not say whether the entry is still good. */
  onUnverified(): void;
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
  async #currentVersion({ key, tags, onUnverified }: Lookup<unknown>, copy: Copy): Promise<number | undefined> {
    if (performance.now() - this.#tableFailedAt >= OUTAGE_PAUSE_MS) {
      const all = [...new Set([...tags, ...(copy.entry?.tags ?? [])])].filter(Boolean);
      try {
        const [own, ...marks] = await readItems([
          this.#versionKeyOf(key),
          ...all.map((pk): ItemKey => ({ pk, sk: "tag" })),
        ]);
        for (const [index, tag] of all.entries()) rememberMarks(tag, marks[index] ?? {});
        return own?.version;
      } catch (error) {
        this.#tableFailedAt = performance.now();
        log("cache-unverified", { cause: messageOf(error) });
      }
    }
    onUnverified();
    return copy.version;
  }

  /** @param seen The version was read before the object, which is therefore at least as new. */
  async #fetch(lookup: Lookup<unknown>, seen?: { version?: number }): Promise<Copy> {
    const { key, readPrerendered } = lookup;
    // Unless something is known to have been written, both are asked for at once.
    const [written, prerendered] = await Promise.all([
      readObject<Copy>(this.#objectOf(key), deserialize),
      seen?.version ? undefined : readPrerendered?.(),
    ]);
    const copy = { ...(written ?? { entry: seen?.version ? await readPrerendered?.() : prerendered }), ...seen };
    this.#copies.set(key, copy, { size: key.length + serialize(copy).length });
    if (copy.entry) await this.#currentVersion(lookup, copy);
    return copy;
  }

  async #current(lookup: Lookup<unknown>): Promise<Copy> {
    const kept = this.#copies.get(lookup.key);
    if (!kept) return this.#fetch(lookup);
    const version = await this.#currentVersion(lookup, kept);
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
      const ttl = toSeconds(Date.now()) + VERSION_LIFE_SECONDS;
      const send = () => updateItem(this.#versionKeyOf(key), { version, ttl });
      // Without it, the other instances would go on with their copies.
      await send().catch(() => sendUntilConfirmed(`version ${key}`, { send }));
    } catch (error) {
      log("cache-write-failed", { cause: messageOf(error instanceof Error ? (error.cause ?? error) : error) });
    } finally {
      if (this.#writing.get(key) === entry) this.#writing.delete(key);
    }
  }
}
