// Better Auth's records in the auth table. Secondary indexes lag, so they may not decide who is signed in. Each
// looked-up field has pointer items instead, written before the record and checked against it when read. A write that
// stops half-way therefore leaves at worst a pointer to nothing, and needs no transaction.
import type { Realm } from "#authorizer/stack/realms.ts";
import { toSeconds } from "#authorizer/support/time.ts";
import type { Fields } from "#runtime/store/expressions.ts";
import type { Key, Page, Range } from "#runtime/store/table.ts";
import { digest } from "./digest.ts";
import { authTable } from "./tables.ts";

/** The most selective field comes first. */
const LOOKUPS: Record<string, string[]> = {
  user: ["email"],
  account: ["accountId", "userId"],
  session: ["token", "userId"],
  verification: ["identifier"],
  deviceCode: ["deviceCode", "userCode"],
};

export interface Stored {
  id: string;
  /** An ISO time, after which DynamoDB may delete the record. It does so days late, so readers compare it too. */
  expiresAt?: string;
}

interface Pointer extends Key {
  ttl?: number;
}

const ttlOf = ({ expiresAt }: Stored): number | undefined =>
  expiresAt ? toSeconds(Date.parse(expiresAt)) + 1 : undefined;
const fieldOf = (record: Stored, field: string): unknown => (record as unknown as Fields)[field];

function withoutKeys<T>(item: (T & Pointer) | undefined): T | undefined {
  if (!item) return undefined;
  const { pk: _pk, sk: _sk, ttl: _ttl, ...record } = item;
  return record as T;
}

export class Records<T extends Stored> {
  readonly lookups: string[];
  readonly #prefix: string;

  constructor(realm: Realm, model: string) {
    this.lookups = LOOKUPS[model] ?? [];
    this.#prefix = `${model}#${realm}#`;
  }

  #key(id: string): Key {
    return { pk: this.#prefix + id, sk: "record" };
  }

  #pointerPartition(field: string, value: unknown): string {
    return `index#${this.#prefix}${field}#${digest(String(value))}`;
  }

  #pointersTo(record: T): Key[] {
    const fields = this.lookups.filter((field) => fieldOf(record, field) != null);
    return fields.map((field) => ({ pk: this.#pointerPartition(field, fieldOf(record, field)), sk: record.id }));
  }

  async #pointTo(record: T): Promise<void> {
    await Promise.all(this.#pointersTo(record).map((key) => authTable.put({ ...key, ttl: ttlOf(record) })));
  }

  async get(id: string): Promise<T | undefined> {
    return withoutKeys(await authTable.get<T>(this.#key(id)));
  }

  /** Adds a record. Returns false if the id is taken. */
  async create(record: T): Promise<boolean> {
    await this.#pointTo(record);
    return authTable.create({ ...record, ...this.#key(record.id), ttl: ttlOf(record) });
  }

  /** Returns the changed record, or undefined if it is gone or is not as expected. */
  async update(id: string, changes: Partial<T>, expected: Partial<T> = {}): Promise<T | undefined> {
    const all: Fields = { ...changes };
    if (["expiresAt", ...this.lookups].some((field) => field in changes)) {
      const current = await this.get(id);
      if (!current) return undefined;
      await this.#pointTo({ ...current, ...changes });
      all.ttl = ttlOf({ ...current, ...changes });
    }
    return withoutKeys(await authTable.update<T>(this.#key(id), all, expected));
  }

  /**
   * Whether this call made the change, even when the write's answer is lost on the way.
   * @param changes Must hold a value that no other caller would write.
   */
  async claim(id: string, changes: Partial<T>, expected: Partial<T>): Promise<boolean> {
    try {
      return Boolean(await this.update(id, changes, expected));
    } catch (error) {
      const record = await this.get(id);
      if (record && Object.entries(changes).every(([field, value]) => fieldOf(record, field) === value)) return true;
      throw error;
    }
  }

  /** Returns the deleted record, or undefined if it was gone or not as expected. */
  async delete(id: string, expected: Partial<T> = {}): Promise<T | undefined> {
    const record = withoutKeys(await authTable.delete<T>(this.#key(id), expected));
    if (record) await Promise.all(this.#pointersTo(record).map((key) => authTable.delete(key)));
    return record;
  }

  async #follow(pointers: Pointer[], field: string, value: string): Promise<T[]> {
    const records = await Promise.all(pointers.map(({ sk }) => this.get(sk)));
    return records.flatMap((record) => (record && fieldOf(record, field) === value ? [record] : []));
  }

  async findAll(field: string, value: string): Promise<T[]> {
    return this.#follow(await authTable.queryAll(this.#pointerPartition(field, value)), field, value);
  }

  /** Returns the records' ids in one read for thousands, since it follows no pointer. So a record may be gone, or have another value by now. */
  async idsByLatestExpiry(field: string, value: string): Promise<string[]> {
    const pointers = await authTable.queryAll<Pointer>(this.#pointerPartition(field, value));
    return pointers.sort((a, b) => (b.ttl ?? 0) - (a.ttl ?? 0)).map(({ sk }) => sk);
  }

  async findPage(field: string, value: string, range: Pick<Range, "after" | "limit">): Promise<Page<T>> {
    const { items, next } = await authTable.query(this.#pointerPartition(field, value), range);
    return { items: await this.#follow(items, field, value), next };
  }
}
