import { existsSync, readFileSync } from "node:fs";
import { dirname, extname, join, resolve } from "node:path";
import { FIRST_RELEASE_MARK } from "../infra/first-release/detect.ts";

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

const isProject = (dir: string): boolean =>
  existsSync(join(dir, "Pulumi.yaml")) && ["policy.ts", FIRST_RELEASE_MARK].some((file) => existsSync(join(dir, file)));

/** Returns the project that the current folder is in, or undefined if it is in none. */
export function enclosingProject(): string | undefined {
  for (let dir = process.cwd(); dir !== dirname(dir); dir = dirname(dir)) {
    if (isProject(dir)) return dir;
  }
}

/** Returns the enclosing project or, outside any, the sample app, which the package brings ready built. */
export function findProject(): Project {
  const dir = enclosingProject();
  if (dir || EXTENSION === ".ts") return { dir: dir ?? PACKAGE_DIR };
  return { dir: PACKAGE_DIR, program: join(PACKAGE_DIR, "lib/infra/sample.js") };
}
