// What the package exports as "realmgate/next", for server code in the user's app.

export type { Realm } from "../authorizer/stack/realms.ts";
export type { Caller } from "../authorizer/tokens/caller.ts";
export { type AppTable, defineTable, newId } from "./app-table.ts";
export { requireCaller, signedInAs } from "./caller.ts";
export { readJson, readQuery } from "./http/body.ts";
export { json, route } from "./http/route.ts";
export { textUpTo } from "./http/text.ts";
export { Problem } from "./support/problem.ts";
