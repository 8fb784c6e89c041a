import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Declared, type DeclaredResource, declared, mustExist } from "../program/declaration.ts";
import { readState, writeState } from "../support/files.ts";
import type { CorsRule } from "./bucket-cors.ts";
import { BUCKET, BUCKET_CORS, BUCKET_LIFECYCLE, BUCKET_OBJECT, BUCKET_POLICY } from "./bucket-kinds.ts";

const DAY_MS = 86_400_000;

export interface Upload {
  body: Buffer;
  contentType: string;
  cacheControl: string | undefined;
}

export interface StoredObject extends Upload {
  etag: string;
  modifiedAt: number;
}

/** What has happened to a key since it was seeded. Without `object`, it was deleted. */
interface Change {
  key: string;
  object?: Omit<StoredObject, "body">;
}

type SeedRecords = [key: string, seed: Pick<StoredObject, "etag" | "modifiedAt">][];

const hexOf = (algorithm: string, data: Buffer | string) => createHash(algorithm).update(data).digest("hex");
const stamped = (upload: Upload) => ({ ...upload, etag: `"${hexOf("md5", upload.body)}"`, modifiedAt: Date.now() });

/** One bucket: its declared objects in memory, and above them, on disk, what functions have written. */
export class Bucket {
  readonly name: string;
  readonly arn: string;
  readonly domainName: string;
  readonly policy: unknown;
  readonly corsRules: CorsRule[];
  readonly #folder: string;
  readonly #seeds = new Map<string, StoredObject>();
  readonly #changes = new Map<string, Change>();

  constructor({ id, arn, computed }: Declared<typeof BUCKET>, resources: DeclaredResource[], root: string) {
    const own = resources.filter(({ inputs }) => inputs.bucket === id);
    this.name = id;
    this.arn = arn;
    this.domainName = String(computed.bucketRegionalDomainName);
    this.policy = declared(own, BUCKET_POLICY)[0]?.policy;
    // Each configuration replaces the one before it.
    this.corsRules = declared(own, BUCKET_CORS).at(-1)?.corsRules ?? [];
    this.#folder = join(root, encodeURIComponent(id));
    mkdirSync(this.#folder, { recursive: true });
    for (const file of readdirSync(this.#folder).filter((name) => name.endsWith(".change.json"))) {
      const change = readState<Change>(join(this.#folder, file));
      if (change) this.#changes.set(change.key, change);
    }
    this.#seed(declared(own, BUCKET_OBJECT));
    this.#expire(declared(own, BUCKET_LIFECYCLE).flatMap(({ rules }) => rules));
  }

  get(key: string): StoredObject | undefined {
    const change = this.#changes.get(key);
    if (!change) return this.#seeds.get(key);
    return change.object && { ...change.object, body: readFileSync(this.#fileOf(key, "body")) };
  }

  /** Returns the ETag. */
  put(key: string, upload: Upload): string {
    const { body, ...object } = stamped(upload);
    writeFileSync(this.#fileOf(key, "body"), body);
    this.#record({ key, object });
    return object.etag;
  }

  delete(key: string): void {
    this.#forgetChange(key);
    if (this.#seeds.has(key)) this.#record({ key });
  }

  /** As in a deploy, an object is uploaded only when it is new or changed, and deleted when no longer declared. */
  #seed(objects: Declared<typeof BUCKET_OBJECT>[]): void {
    const file = join(this.#folder, "seeds.json");
    const earlier = new Map(readState<SeedRecords>(file));
    for (const { key, source, contentType, cacheControl } of objects) {
      // Read now, so that a later build changes nothing here.
      const body = "path" in source ? readFileSync(source.path) : Buffer.from(source.text);
      const seed = stamped({ body, contentType, cacheControl });
      const last = earlier.get(key);
      if (last?.etag === seed.etag) seed.modifiedAt = last.modifiedAt;
      else this.#forgetChange(key);
      this.#seeds.set(key, seed);
    }
    for (const key of earlier.keys()) if (!this.#seeds.has(key)) this.#forgetChange(key);
    const records: SeedRecords = [...this.#seeds].map(([key, { etag, modifiedAt }]) => [key, { etag, modifiedAt }]);
    writeState(file, records);
  }

  #expire(rules: Declared<typeof BUCKET_LIFECYCLE>["rules"]): void {
    for (const { status, filter, expiration } of rules) {
      if (status !== "Enabled" || !expiration) continue;
      for (const key of new Set([...this.#seeds.keys(), ...this.#changes.keys()])) {
        const object = this.#changes.has(key) ? this.#changes.get(key)?.object : this.#seeds.get(key);
        if (!object || !key.startsWith(filter.prefix)) continue;
        // S3 rounds up to the next midnight, UTC.
        if (Date.now() >= Math.ceil(object.modifiedAt / DAY_MS + expiration.days) * DAY_MS) this.delete(key);
      }
    }
  }

  #record(change: Change): void {
    writeState(this.#fileOf(change.key, "change.json"), change);
    this.#changes.set(change.key, change);
  }

  #forgetChange(key: string): void {
    if (!this.#changes.delete(key)) return;
    for (const extension of ["change.json", "body"]) rmSync(this.#fileOf(key, extension), { force: true });
  }

  /** A key may be any text, which a file's name may not. */
  #fileOf(key: string, extension: string): string {
    return join(this.#folder, `${hexOf("sha256", key)}.${extension}`);
  }
}

export function openBuckets(resources: DeclaredResource[], root: string): Bucket[] {
  const buckets = declared(resources, BUCKET).map((bucket) => new Bucket(bucket, resources, root));
  const parts = [
    ...declared(resources, BUCKET_OBJECT),
    ...declared(resources, BUCKET_LIFECYCLE),
    ...declared(resources, BUCKET_CORS),
  ];
  for (const { bucket } of parts) {
    const found = buckets.find(({ name }) => name === bucket);
    mustExist(found, `the bucket ${bucket}`);
  }
  return buckets;
}
