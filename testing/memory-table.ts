import { isDeepStrictEqual } from "node:util";
import { unmarshall } from "@aws-sdk/util-dynamodb";
import { marshalled } from "../runtime/store/client.ts";
import type { Fields } from "../runtime/store/expressions.ts";
import type { ItemStore, Key, Page, Range } from "../runtime/store/table.ts";

type Item = Key & Fields;

/** Returns a copy as DynamoDB would give it back, and refuses what DynamoDB would. */
const asStored = <T>(item: object): T & Key => unmarshall(marshalled(item)) as T & Key;

const idOf = ({ pk, sk }: Key): string => JSON.stringify([pk, sk]);

/** DynamoDB sorts text by its UTF-8. */
const compare = (one: string, other: string): number => Buffer.compare(Buffer.from(one), Buffer.from(other));

/** An app's table for a unit test. It has none of DynamoDB's limits on size. */
export class MemoryTable implements ItemStore {
  readonly #items = new Map<string, Item>();

  #find(key: Key, expected: Fields = {}): Item | undefined {
    const item = this.#items.get(idOf(key));
    const fits = Object.entries(expected).every(([name, value]) => isDeepStrictEqual(item?.[name], value));
    return fits ? item : undefined;
  }

  async get<T>(key: Key): Promise<(T & Key) | undefined> {
    const item = this.#find(key);
    return item && asStored(item);
  }

  async put<T extends Key>(item: T): Promise<void> {
    this.#items.set(idOf(item), asStored(item));
  }

  async create<T extends Key>(item: T): Promise<boolean> {
    const stored = asStored(item);
    if (this.#find(item)) return false;
    this.#items.set(idOf(item), stored as Item);
    return true;
  }

  async update<T>(key: Key, changes: Fields, expected?: Fields): Promise<(T & Key) | undefined> {
    // A value that no table holds is refused whether or not the item exists.
    marshalled(changes);
    const item = this.#find(key, expected);
    if (!item) return undefined;
    await this.put({ ...item, ...changes });
    return asStored({ ...item, ...changes });
  }

  async delete<T>(key: Key, expected?: Fields): Promise<(T & Key) | undefined> {
    const item = this.#find(key, expected);
    if (item) this.#items.delete(idOf(key));
    return item && asStored(item);
  }

  async query<T>(pk: string, { prefix = "", from = "", after, descending, limit }: Range = {}): Promise<Page<T & Key>> {
    const direction = descending ? -1 : 1;
    const found = [...this.#items.values()]
      .filter((item) => item.pk === pk && item.sk.startsWith(prefix) && compare(item.sk, from) >= 0)
      .filter(({ sk }) => !after || direction * compare(sk, after) > 0)
      .sort((one, other) => direction * compare(one.sk, other.sk));
    const items = found.slice(0, limit).map((item) => asStored<T>(item));
    return { items, next: found.length > items.length ? items.at(-1)?.sk : undefined };
  }
}
