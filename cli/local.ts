import { once } from "node:events";
import { join } from "node:path";
import { messageOf } from "../authorizer/support/errors.ts";
import { hasOwnGate } from "../infra/build/declarations.ts";
import { textOf } from "../infra/build/files.ts";
import { readEnvFile } from "../local/env-file.ts";
import { startLocalStack } from "../local/stack.ts";
import type { Settings } from "../local/stack-config.ts";
import { readArguments, UsageError } from "./arguments.ts";
import { enclosingProject, findProject, PACKAGE_DIR } from "./project.ts";
import { watchPolicy } from "./support/watch-policy.ts";

const DEFAULT_PORT = "3000";
const DEFAULT_DATA_DIR = ".realmgate";
const OPTIONS = { config: { type: "string", multiple: true }, dev: { type: "boolean" } } as const;

function parseSetting(setting: string, index: number): [string, string] {
  const [, key, value = ""] = /^([\w:.-]+)=(.*)$/s.exec(setting) ?? [];
  if (!key) throw new UsageError(`--config number ${index + 1} is not key=value, as in --config tokenTtlSeconds=60.`);
  return [key, value];
}

function parsePort(text: string): number {
  const port = /^\d+$/.test(text) ? Number(text) : Number.NaN;
  if (port <= 65_535) return port;
  throw new Error(`PORT is "${text}". Set it to a number from 0 to 65535.`);
}

/** Real providers' credentials. Where the project's folder is an app, `.env` is that app's, and may use the same names. */
function gateVariables(home: string): Settings {
  const isApp = !hasOwnGate(home) && home !== PACKAGE_DIR && textOf(join(home, "package.json")).includes('"next":');
  return { ...(!isApp && readEnvFile(join(home, ".env"))), ...readEnvFile(join(home, ".env.realmgate")) };
}

/** `realmgate local`: runs the whole system on this machine until it is told to stop. */
export async function run(args: string[]): Promise<void> {
  const flags = readArguments(args, OPTIONS).values;
  const config = Object.fromEntries((flags.config ?? []).map(parseSetting));
  const port = parsePort(process.env.PORT?.trim() || DEFAULT_PORT);
  const { dir: projectDir, program } = findProject();
  if (flags.dev && program) throw new Error("--dev needs a project. Make one with: realmgate init");
  const home = enclosingProject() ?? process.cwd();

  const stopRequest = new AbortController();
  const { signal } = stopRequest;
  // `on` rather than `once`: npm passes on a signal that the terminal has sent already, and the second must not kill.
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(name, () => stopRequest.abort());

  const options = {
    projectDir,
    program,
    dataDir: process.env.REALMGATE_DATA_DIR || join(home, DEFAULT_DATA_DIR),
    port,
    // A first compilation can outlast the usual limit.
    config: { ...(flags.dev && !hasOwnGate(projectDir) && { appTimeoutSeconds: "300" }), ...config },
    env: gateVariables(home),
    dev: flags.dev ?? false,
    signal,
  };
  // The policy is in three functions' archives, so a change to it is a new start.
  const restarts = options.dev && !hasOwnGate(projectDir);
  for (let isFirst = true; !signal.aborted; isFirst = false) {
    const policyChanged = watchPolicy(projectDir, signal);
    const stack = await startLocalStack(options).catch((error: unknown) => {
      if (signal.aborted) return;
      if (isFirst) throw error;
      console.error(`${messageOf(error)}\nThe stack starts again when you save policy.ts.`);
    });
    if (stack) {
      console.log(`Ready: ${stack.url}`);
      options.port = Number(new URL(stack.url).port);
    }
    if (!signal.aborted) await (restarts ? policyChanged() : once(signal, "abort"));
    await stack?.stop();
  }
}
