// The policy and the tables of a project's own web/, whose files Node can load as they are.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Policy } from "../../authorizer/policy/rules.ts";
import { type Loader, readPolicy, readTables, tableFilesIn } from "../build/declarations.ts";
import { hashOf } from "../build/files.ts";
import type { TableDeclaration } from "../build/output.ts";

// The hash, because Node would otherwise hand back the first version that this process saw.
const loadAsItIs: Loader = (file) => import(`${pathToFileURL(file)}?${hashOf(readFileSync(file))}`);

/** Reads the file that the project's package.json names as `#policy`. */
export async function readOwnPolicy(projectDir: string): Promise<Policy> {
  return readPolicy(createRequire(join(projectDir, "package.json")).resolve("#policy"), loadAsItIs);
}

export const readOwnTables = (webDir: string): Promise<TableDeclaration[]> =>
  readTables(tableFilesIn(webDir), loadAsItIs);
