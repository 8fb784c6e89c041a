// What the package exports as "realmgate/next", for server code in the user's app. It must also load on the edge
// runtime and in Storybook, so nothing that it imports at once may import a module of Node's.

export type { Profile } from "../authorizer/stack/profiles.ts";
export type { Realm } from "../authorizer/stack/realms.ts";
export type { Caller } from "../authorizer/tokens/caller.ts";
export { type AppTable, defineTable, newId } from "./app-table.ts";
export type { AuditEvent, EventKind } from "./audit-event.ts";
export { requireCaller } from "./caller.ts";
export { getUsers } from "./get-users.ts";
export { readJson, readQuery } from "./http/body.ts";
export { json, route } from "./http/route.ts";
export { textUpTo } from "./http/text.ts";
export { isOutage, Problem } from "./support/problem.ts";
export { can, currentUser, signedInAs } from "./visitor.ts";
