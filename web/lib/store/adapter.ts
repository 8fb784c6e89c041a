import { type CleanedWhere, type CustomAdapter, createAdapterFactory } from "better-auth/adapters";
import type { Realm } from "#authorizer/stack/realms.ts";
import type { Fields } from "#runtime/store/expressions.ts";
import { Records, type Stored } from "./records.ts";
import { compare, isRequired, matches } from "./where.ts";

type Row = Stored & Fields;

export interface AdapterOptions {
  realm: Realm;
  /** Lists a model, for a query that no key serves. The app gives none, so such a query is an error and not a scan. */
  listAll?: (model: string) => Promise<Row[]>;
}

/** The values that a clause pins this field to, if it does. */
function pinnedValues(where: CleanedWhere[], field: string): string[] | undefined {
  const exact = where.filter((clause) => clause.field === field && isRequired(clause) && clause.mode !== "insensitive");
  const clause = exact.find(({ operator, value }) => (operator === "eq" && value !== null) || operator === "in");
  return clause && [...new Set([clause.value].flat().map(String))];
}

type FieldNamer = (of: { model: string; field: string }) => string;

function createMethods({ realm, listAll }: AdapterOptions, storedName: FieldNamer): CustomAdapter {
  const recordsOf = (model: string): Records<Row> => new Records(realm, model);

  async function candidates(model: string, where: CleanedWhere[]): Promise<(Row | undefined)[]> {
    const records = recordsOf(model);
    const ids = pinnedValues(where, "id");
    if (ids) return Promise.all(ids.map((id) => records.get(id)));
    for (const field of records.lookups) {
      const values = pinnedValues(where, field);
      if (values) return (await Promise.all(values.map((value) => records.findAll(field, value)))).flat();
    }
    if (listAll) return listAll(model);
    throw new Error(`Finding a ${model} by ${where.map(({ field }) => field).join(", ")} would scan the table.`);
  }

  async function find(model: string, where: CleanedWhere[] = []): Promise<Row[]> {
    return (await candidates(model, where)).filter((row): row is Row => row !== undefined && matches(row, where));
  }

  /** Writes to the first match, on condition that the fields it was chosen by are unchanged; else chooses again. */
  async function writeOne<T>(
    model: string,
    where: CleanedWhere[],
    write: (records: Records<Row>, row: Row, unchanged: Fields) => Promise<Row | undefined>,
  ): Promise<T | null> {
    for (let [row] = await find(model, where); row; [row] = await find(model, where)) {
      const chosen = row;
      const unchanged = Object.fromEntries(where.map(({ field }) => [field, chosen[field]]));
      const written = await write(recordsOf(model), row, unchanged);
      if (written) return written as T;
    }
    return null;
  }

  async function writeAll(
    model: string,
    where: CleanedWhere[],
    write: (id: string) => Promise<unknown>,
  ): Promise<number> {
    const written = await Promise.all((await find(model, where)).map(({ id }) => write(id)));
    return written.filter(Boolean).length;
  }

  const deleteOne = <T>(model: string, where: CleanedWhere[]): Promise<T | null> =>
    writeOne<T>(model, where, (records, { id }, unchanged) => records.delete(id, unchanged));

  return {
    async create({ model, data }) {
      if (await recordsOf(model).create(data as unknown as Row)) return data;
      throw new Error(`A ${model} with this id exists.`);
    },
    findOne: async <T>({ model, where }: { model: string; where: CleanedWhere[] }) =>
      ((await find(model, where))[0] ?? null) as T | null,
    async findMany<T>({ model, where, sortBy, offset = 0, limit, select }: Parameters<CustomAdapter["findMany"]>[0]) {
      const rows = await find(model, where);
      if (sortBy)
        rows.sort((a, b) => compare(a[sortBy.field], b[sortBy.field]) * (sortBy.direction === "desc" ? -1 : 1));
      const fields = select?.map((field) => storedName({ model, field }));
      const selected = (row: Row): Fields =>
        fields?.length ? Object.fromEntries(fields.map((field) => [field, row[field]])) : row;
      return rows.slice(offset, offset + limit).map(selected) as T[];
    },
    count: async ({ model, where }) => (await find(model, where)).length,
    update: ({ model, where, update }) =>
      writeOne(model, where, (records, { id }, unchanged) => records.update(id, update as Fields, unchanged)),
    updateMany: ({ model, where, update }) => writeAll(model, where, (id) => recordsOf(model).update(id, update)),
    incrementOne: ({ model, where, increment, set }) =>
      writeOne(model, where, (records, row, unchanged) => {
        const counted = Object.entries(increment);
        const sums = Object.fromEntries(counted.map(([field, step]) => [field, Number(row[field] ?? 0) + step]));
        const counts = Object.fromEntries(counted.map(([field]) => [field, row[field]]));
        return records.update(row.id, { ...sums, ...set }, { ...unchanged, ...counts });
      }),
    delete: async ({ model, where }) => void (await deleteOne(model, where)),
    consumeOne: ({ model, where }) => deleteOne(model, where),
    deleteMany: ({ model, where }) => writeAll(model, where, (id) => recordsOf(model).delete(id)),
  };
}

/** Better Auth's database, for one realm. */
export function dynamoAdapter(options: AdapterOptions) {
  return createAdapterFactory({
    config: {
      adapterId: "dynamodb",
      adapterName: "DynamoDB",
      supportsJSON: true,
      supportsArrays: true,
      supportsBooleans: true,
      supportsDates: false,
      supportsNumericIds: false,
      transaction: false,
    },
    adapter: ({ getFieldName }) => createMethods(options, getFieldName),
  });
}
