// What a project declares in its own code, and the program needs as data.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { definePolicy, type Policy, type PolicyInput } from "../../authorizer/policy/rules.ts";
import { messageOf } from "../../authorizer/support/errors.ts";
import { isRecord } from "../../authorizer/support/json.ts";
import { authorizerModule, BUNDLE_OPTIONS, runtimeModule } from "./bundle.ts";
import { listSources, textOf } from "./files.ts";
import type { TableDeclaration } from "./output.ts";

export type Loader = (file: string) => Promise<{ default?: unknown }>;

/** Loads an app's file, which may use its tsconfig's paths, leave out extensions, and be in a CommonJS package. */
export const loadBundled: Loader = async (file) => {
  const { outputFiles } = await build({
    ...BUNDLE_OPTIONS,
    entryPoints: [file],
    alias: { "realmgate/verify": authorizerModule("verify"), "realmgate/next": runtimeModule("next") },
    banner: { js: `const require = process.getBuiltinModule("node:module").createRequire(${JSON.stringify(file)});` },
    plugins: [
      {
        name: "server-only",
        setup(plugin) {
          plugin.onResolve({ filter: /^server-only$/ }, () => ({ path: "data:text/javascript,", external: true }));
        },
      },
    ],
    logLevel: "silent",
    write: false,
  });
  return import(`data:text/javascript;base64,${Buffer.from(outputFiles[0]?.contents ?? []).toString("base64")}`);
};

async function importDefault(file: string, load: Loader): Promise<unknown> {
  if (readFileSync(file).includes(0)) throw new Error(`${file} is not UTF-8. Save it as UTF-8.`);
  const module = await load(file).catch((error: unknown) => {
    throw new Error(`${file} could not be loaded: ${messageOf(error)}`);
  });
  return module.default;
}

export async function readPolicy(file: string, load: Loader): Promise<Policy> {
  if (!existsSync(file)) throw new Error(`${file} is missing. realmgate init writes one.`);
  return definePolicy((await importDefault(file, load)) as PolicyInput);
}

export const tableFilesIn = (dir: string): string[] =>
  listSources(dir).flatMap((path) => (/\.table\.[jt]s$/.test(path) ? join(dir, path) : []));

/** Returns the one table that each of these files declares. */
export async function readTables(files: string[], load: Loader): Promise<TableDeclaration[]> {
  const tables: TableDeclaration[] = [];
  for (const file of files) {
    const table = await importDefault(file, load);
    if (!isRecord(table) || typeof table.name !== "string" || typeof table.audit !== "boolean") {
      throw new Error(`${file} must have "export default defineTable({ … })".`);
    }
    if (tables.some(({ name }) => name === table.name)) {
      throw new Error(`${file} declares the table "${table.name}" a second time. Give each table a name of its own.`);
    }
    tables.push({ name: table.name, audit: table.audit });
  }
  return tables;
}

/** Returns an app's tables. It may also have `*.table.ts` files for its own database, which do not import ours. */
export function readAppTables(appDir: string): Promise<TableDeclaration[]> {
  const ours = tableFilesIn(appDir).filter((file) => textOf(file).includes("realmgate/next"));
  return readTables(ours, loadBundled);
}
