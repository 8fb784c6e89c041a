import { readFileSync } from "node:fs";
import { extname, join, resolve } from "node:path";
import { enclosingProject } from "../local/enclosing-project.ts";

const EXTENSION = extname(import.meta.filename);

/** The clone, or the installed package, whose compiled code is one folder further down. */
export const PACKAGE_DIR = resolve(import.meta.dirname, EXTENSION === ".ts" ? ".." : "../..");

export interface Manifest {
  version: string;
  dependencies: Record<string, string>;
  devDependencies: Record<string, string>;
}

export const packageManifest = (): Manifest => JSON.parse(readFileSync(join(PACKAGE_DIR, "package.json"), "utf8"));

export interface Project {
  dir: string;
  /** The Pulumi program, when it is not the one that the project's Pulumi.yaml names. */
  program?: string;
}

/** Returns the enclosing project or, outside any, the sample app, which the package brings ready built. */
export function findProject(): Project {
  const dir = enclosingProject();
  if (dir || EXTENSION === ".ts") return { dir: dir ?? PACKAGE_DIR };
  return { dir: PACKAGE_DIR, program: join(PACKAGE_DIR, "lib/infra/sample.js") };
}
