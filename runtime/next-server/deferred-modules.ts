// Next.js's server loads modules that most requests do not need, such as those that read next.config or serve a file.
// They take a fifth of a cold start, so each is loaded when it is first used.
import { deferLoad } from "./module-hooks.ts";

/** None has an effect by being loaded. A name that a version of Next.js lacks does no harm. */
const SELDOM_USED = [
  "build/next-config-ts/transpile-config",
  "client/lib/console",
  "compiled/commander/index",
  "compiled/compression/index",
  "compiled/find-up/index",
  "compiled/semver/index",
  "compiled/source-map/source-map",
  "lib/find-root",
  "lib/load-custom-routes",
  "lib/metadata/get-metadata-route",
  "server/lib/chrome-devtools-workspace",
  "server/lib/dev-bundler-service",
  "server/lib/native-proxy-matcher",
  "server/lib/router-utils/build-data-route",
  "server/lib/router-utils/proxy-request",
  "server/serve-static",
  "server/web/adapter",
  "shared/lib/match-remote-pattern",
  "shared/lib/zod",
  "telemetry/flush-telemetry",
  "trace/index",
];

export const deferSeldomUsedModules = (): void => deferLoad(SELDOM_USED);
