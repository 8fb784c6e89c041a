import { isRefusal } from "../aws/json-call.ts";
import { log, Problem, problemIn, unavailable } from "../support/problem.ts";
import { client } from "./client.ts";
import { Expressions, type Fields } from "./expressions.ts";

export interface Key {
  pk: string;
  sk: string;
}

export interface Range {
  prefix?: string;
  /** Starts past this sort key, which need not exist. */
  after?: string;
  /** Only sort keys from this one up. Not with `prefix`. */
  from?: string;
  descending?: boolean;
  limit?: number;
}

export interface Page<T> {
  items: T[];
  /** The `after` of the next page, if there is one. */
  next?: string;
}

interface Common {
  TableName: string;
  ReturnConsumedCapacity: "TOTAL";
}

/** What an app's table needs of a `Table`. */
export type ItemStore = Pick<Table, "get" | "put" | "create" | "update" | "delete" | "query">;

/** A DynamoDB table with the keys `pk` and `sk`. Every read is consistent, and every call ends in bounded time. */
export class Table {
  readonly #name: () => string;

  constructor(name: () => string) {
    this.#name = name;
  }

  /** Returns the call's answer, or undefined if its condition did not hold. */
  async #call<Answer extends { ConsumedCapacity?: unknown }>(
    send: (common: Common) => Promise<Answer>,
  ): Promise<Answer | undefined> {
    const common: Common = { TableName: this.#name(), ReturnConsumedCapacity: "TOTAL" };
    try {
      const answer = await send(common);
      // An empty 200 would read as "no such item" or "written". Only DynamoDB's own answer carries this.
      if (!answer.ConsumedCapacity) throw new Error("the answer is not DynamoDB's");
      return answer;
    } catch (error) {
      if (!isRefusal(error)) throw problemIn(error) ?? unavailable("DynamoDB", error);
      // After a try with no clear answer, the condition may have failed because that try landed.
      if (error.code === "ConditionalCheckFailedException" && !error.followsDoubt) return undefined;
      if (error.code !== "ValidationException") throw unavailable("DynamoDB", error);
      // Such as a key of over 1,024 bytes, or a made-up page cursor. Nothing is down, so it must raise no alarm.
      log("store-refused", { table: common.TableName, cause: error.message });
      const message = "The table refused an id, a page cursor or an item. Check their size and form.";
      throw new Problem(400, "bad-request", message);
    }
  }

  async get<T>(Key: Key): Promise<(T & Key) | undefined> {
    const answer = await this.#call((common) => client.get({ ...common, Key, ConsistentRead: true }));
    return answer?.Item as (T & Key) | undefined;
  }

  async put<T extends Key>(Item: T): Promise<void> {
    await this.#call((common) => client.put({ ...common, Item }));
  }

  /** Adds an item. Returns false if one with this key exists. */
  async create<T extends Key>(Item: T): Promise<boolean> {
    const ConditionExpression = "attribute_not_exists(pk)";
    return Boolean(await this.#call((common) => client.put({ ...common, Item, ConditionExpression })));
  }

  /** Stores an item unless the one that is there has a greater `version`, so that writes may land in any order. */
  async putUnlessOutdated<T extends Key & { version: string }>(Item: T): Promise<void> {
    const text = new Expressions();
    const ConditionExpression = `attribute_not_exists(pk) OR ${text.name("version")} <= ${text.value(Item.version)}`;
    await this.#call((common) => client.put({ ...common, Item, ConditionExpression, ...text.placeholders() }));
  }

  /** Returns the changed item, or undefined if it is gone or is not as expected. */
  async update<T>(Key: Key, changes: Fields, expected: Fields = {}): Promise<(T & Key) | undefined> {
    const text = new Expressions();
    const input = {
      Key,
      UpdateExpression: text.assigns(changes) || undefined,
      ConditionExpression: text.matches(expected),
    };
    const answer = await this.#call((common) =>
      client.update({ ...common, ...input, ...text.placeholders(), ReturnValues: "ALL_NEW" }),
    );
    return answer?.Attributes as (T & Key) | undefined;
  }

  /** Returns the deleted item, or undefined if it was gone or not as expected. */
  async delete<T>(Key: Key, expected: Fields = {}): Promise<(T & Key) | undefined> {
    const text = new Expressions();
    const input = { Key, ConditionExpression: text.matches(expected), ...text.placeholders() };
    const answer = await this.#call((common) => client.delete({ ...common, ...input, ReturnValues: "ALL_OLD" }));
    return answer?.Attributes as (T & Key) | undefined;
  }

  /** Adds one to a counter that expires at `ttl`, and gives its new value. */
  async increment(Key: Key, ttl: number): Promise<number> {
    const text = new Expressions();
    const UpdateExpression = `${text.assigns({ ttl })} ADD ${text.name("count")} ${text.value(1)}`;
    const answer = await this.#call((common) =>
      client.update({ ...common, Key, UpdateExpression, ...text.placeholders(), ReturnValues: "ALL_NEW" }),
    );
    return Number(answer?.Attributes?.count);
  }

  async query<T>(pk: string, { prefix, from, after, descending, limit }: Range = {}): Promise<Page<T & Key>> {
    const text = new Expressions();
    const conditions = [`pk = ${text.value(pk)}`];
    if (prefix) conditions.push(`begins_with(sk, ${text.value(prefix)})`);
    if (from) conditions.push(`sk >= ${text.value(from)}`);
    const answer = await this.#call((common) =>
      client.query({
        ...common,
        KeyConditionExpression: conditions.join(" AND "),
        ...text.placeholders(),
        ExclusiveStartKey: after ? { pk, sk: after } : undefined,
        ScanIndexForward: !descending,
        // One more than asked, to know whether there is a next page.
        Limit: limit && limit + 1,
        ConsistentRead: true,
      }),
    );
    const found = (answer?.Items ?? []) as (T & Key)[];
    const items = found.slice(0, limit);
    return { items, next: found.length > items.length || answer?.LastEvaluatedKey ? items.at(-1)?.sk : undefined };
  }

  async queryAll<T>(pk: string, range: Pick<Range, "from"> = {}): Promise<(T & Key)[]> {
    const pages: Page<T & Key>[] = [];
    do pages.push(await this.query<T>(pk, { ...range, after: pages.at(-1)?.next }));
    while (pages.at(-1)?.next);
    return pages.flatMap(({ items }) => items);
  }
}
