// What the package exports as "realmgate/infra".
export { Authorizer, type AuthorizerArgs } from "./authorizer.ts";
export type { Vpc as AppVpc } from "./aws/function.ts";
export type { Statement as AppGrant } from "./aws/iam.ts";
export { buildApp } from "./build/app.ts";
export type { AppBuild } from "./build/output.ts";
export { readConfig } from "./config/read.ts";
export type { Settings } from "./config/settings.ts";
export { Realmgate, type RealmgateArgs, type RealmgateOutputs } from "./realmgate.ts";
