import { type AppTable, type Caller, json, readJson, requireCaller, route, textUpTo } from "realmgate/next";
import { z } from "zod";

const Body = z.object({ value: textUpTo(1000) });

export interface Value {
  value: string;
  /** The `sub` of whoever saved it. */
  author?: string;
}

/** Routes that read and write one value for each owner. Who may call them is for policy.ts to say. */
export function valueRoutes(table: AppTable<Value>, ownerFor: (caller: Caller) => string) {
  return {
    GET: route(async (request) => {
      const caller = await requireCaller(request);
      const item = await table.get({ owner: ownerFor(caller), id: "value" });
      return json({ value: item?.value ?? null });
    }),
    POST: route(async (request) => {
      const caller = await requireCaller(request);
      const { value } = await readJson(request, Body);
      await table.put({ owner: ownerFor(caller), id: "value" }, { value, author: caller.sub }, caller);
      return json({ value });
    }),
  };
}
