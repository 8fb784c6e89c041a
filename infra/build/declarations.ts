// What a project declares in its own code, and the program needs as data.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { definePolicy, type Policy, type PolicyInput } from "../../authorizer/policy/rules.ts";
import { messageOf } from "../../authorizer/support/errors.ts";
import { isRecord } from "../../authorizer/support/json.ts";
import { authorizerModule, BUNDLE_OPTIONS, runtimeModule } from "./bundle.ts";
import { hashOf, listSources, textOf } from "./files.ts";
import type { TableDeclaration } from "./output.ts";

/** A project whose web/ holds the sign-in code and the app in one, and serves as its gate. */
export const hasOwnGate = (projectDir: string): boolean =>
  existsSync(join(projectDir, "web/open-next.config.ts")) &&
  textOf(join(projectDir, "package.json")).includes('"#policy"');

/** Where a project's build goes. Below node_modules, git and the app's own linter pass over it. */
export const outputDirOf = (projectDir: string): string =>
  join(projectDir, hasOwnGate(projectDir) ? "dist" : "node_modules/.cache/realmgate");

type Loader = (file: string) => Promise<{ default?: unknown }>;

// The hash, because Node would otherwise hand back the first version that this process saw.
const loadAsItIs: Loader = (file) => import(`${pathToFileURL(file)}?${hashOf(readFileSync(file))}`);

/** An app's files may use its tsconfig's paths and leave out extensions, and its package may be CommonJS. */
const loadBundled: Loader = async (file) => {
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

/** `policy.ts` beside Pulumi.yaml; with a gate of the project's own, the file that its package.json names. */
export async function readPolicy(projectDir: string): Promise<Policy> {
  const isOwn = hasOwnGate(projectDir);
  const file = isOwn
    ? createRequire(join(projectDir, "package.json")).resolve("#policy")
    : join(projectDir, "policy.ts");
  if (!existsSync(file)) throw new Error(`${file} is missing. realmgate init writes one.`);
  return definePolicy((await importDefault(file, isOwn ? loadAsItIs : loadBundled)) as PolicyInput);
}

/** Each `*.table.ts` declares one table. An app may have such files for its own database, which do not import ours. */
export async function readTables(dir: string, kind: "app" | "own-gate"): Promise<TableDeclaration[]> {
  const files = listSources(dir).flatMap((path) => (/\.table\.[jt]s$/.test(path) ? join(dir, path) : []));
  const tables: TableDeclaration[] = [];
  for (const file of files.filter((path) => kind === "own-gate" || textOf(path).includes("realmgate/next"))) {
    const table = await importDefault(file, kind === "app" ? loadBundled : loadAsItIs);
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
