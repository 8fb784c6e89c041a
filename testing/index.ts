// What the package exports as "realmgate/testing", for an app's own tests.

export type { Intercept, LocalStack } from "../local/stack.ts";
export { type AsUserOptions, asStack, asUser, resetTables, type TestUser } from "./as-user.ts";
export { startLocalStack, type TestStackOptions } from "./local-stack.ts";
export { type SignInOptions, signIn } from "./sign-in.ts";
