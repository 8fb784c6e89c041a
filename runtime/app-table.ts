import { randomBytes } from "node:crypto";
import { type Actor, actorOf, type Stamp, storedActorOf } from "./store/actor.ts";
import { type Key, type Page, type Range, Table } from "./store/table.ts";
import { misconfigured, variable } from "./support/environment.ts";

export interface TableDeclaration {
  /** Lower-case letters, digits and hyphens. A new name is a new, empty table. */
  name: string;
  /**
   * Whether the audit log records who changed which item. It never records the item itself.
   * @default false
   */
  audit?: boolean;
}

export interface ItemKey {
  /** Whose item it is: a caller's `sub`, or any name for items that are shared. */
  owner: string;
  id: string;
}

/** An item has any fields but those that the table itself uses. */
type Item = object & { [Name in keyof Key | keyof Stamp | "id" | "ttl"]?: never };

const stamp = (by: Actor): Stamp => ({
  _changedBy: process.env.REALMGATE_STAMP_NAMES ? actorOf(by) : storedActorOf(by),
  _changedAt: new Date().toISOString(),
});
const keyOf = ({ owner, id }: ItemKey): Key => ({ pk: owner, sk: id });

function toItem<T>({ pk: _pk, sk, _changedBy, _changedAt, _deleting, ...fields }: T & Stamp & Key): T & { id: string } {
  return { id: sk, ...fields } as T & { id: string };
}

/** An id that sorts by when it was made. */
export const newId = (): string => Date.now().toString(36).padStart(9, "0") + randomBytes(8).toString("hex");

export class AppTable<T extends object> {
  readonly name: string;
  readonly audit: boolean;
  readonly #table: Table;

  constructor({ name, audit = false }: TableDeclaration) {
    if (!/^[a-z][a-z\d-]{0,29}$/.test(name)) {
      throw new Error(
        `The table name "${name}" needs up to 30 lower-case letters, digits and hyphens, a letter first.`,
      );
    }
    this.name = name;
    this.audit = audit;
    this.#table = new Table(() => {
      if (process.env.NEXT_PHASE === "phase-production-build") {
        throw new Error(
          `The table "${name}" cannot be used during next build. Call await connection() from next/server first, so that the page is not prerendered.`,
        );
      }
      const deployed: unknown = JSON.parse(variable("APP_TABLES"))[name];
      if (typeof deployed === "string") return deployed;
      throw misconfigured(`The table "${name}" does not exist. Declare it as the default export of a *.table.ts file.`);
    });
  }

  async get(key: ItemKey): Promise<(T & { id: string }) | undefined> {
    const stored = await this.#table.get<T & Stamp>(keyOf(key));
    return stored && toItem(stored);
  }

  /** One page of an owner's items, in the order of their ids. */
  async list(owner: string, range: Range & { limit: number }): Promise<Page<T & { id: string }>> {
    const { items, next } = await this.#table.query<T & Stamp>(owner, range);
    return { items: items.map((stored) => toItem(stored)), next };
  }

  async put(key: ItemKey, item: T, by: Actor): Promise<T & { id: string }> {
    await this.#table.put({ ...item, ...stamp(by), ...keyOf(key) });
    return { id: key.id, ...item };
  }

  /** Adds the item unless one has this key, and gives the one that is stored. So a repeated request adds nothing. */
  async add(key: ItemKey, item: T, by: Actor): Promise<T & { id: string }> {
    if (await this.#table.create({ ...item, ...stamp(by), ...keyOf(key) })) return { id: key.id, ...item };
    return (await this.get(key)) ?? this.add(key, item, by);
  }

  /** Returns the changed item, or undefined if there is none. */
  async update(key: ItemKey, changes: Partial<T>, by: Actor): Promise<(T & { id: string }) | undefined> {
    const stored = await this.#table.update<T & Stamp>(keyOf(key), { ...changes, ...stamp(by), _deleting: undefined });
    return stored && toItem(stored);
  }

  /** Deletes an item. Returns false if there was none. */
  async delete(key: ItemKey, by: Actor): Promise<boolean> {
    if (!this.audit) return Boolean(await this.#table.delete(keyOf(key)));
    // A stream shows a deleted item as it last was, so it must say who is deleting it.
    const mark = { ...stamp(by), _deleting: true };
    if (!(await this.#table.update(keyOf(key), mark))) return false;
    return (
      Boolean(await this.#table.delete(keyOf(key), { _changedAt: mark._changedAt, _deleting: true })) ||
      this.delete(key, by)
    );
  }
}

/**
 * Declares a table, as the default export of any `*.table.ts` in the app. The stack makes it and grants it to the app.
 * @example export default defineTable<{ title: string }>({ name: "notes" });
 */
export function defineTable<T extends Item>(declaration: TableDeclaration): AppTable<T> {
  return new AppTable(declaration);
}
