import { createHash } from "node:crypto";
import { createReadStream, existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";

/** Every file below a folder, sorted, as relative paths. It follows symbolic links. */
export function listFiles(root: string, skip: (name: string, path: string) => boolean = () => false): string[] {
  function walk(prefix: string, ancestors: string[]): string[] {
    const folder = realpathSync(join(root, prefix));
    if (ancestors.includes(folder)) return [];
    return readdirSync(folder).flatMap((name) => {
      const stats = skip(name, prefix + name) ? undefined : statSync(join(folder, name), { throwIfNoEntry: false });
      if (stats?.isDirectory()) return walk(`${prefix}${name}/`, [...ancestors, folder]);
      return stats?.isFile() ? [prefix + name] : [];
    });
  }
  return walk("", []).sort();
}

export function hashOf(...parts: (string | Uint8Array)[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(`${part.length}:`).update(part);
  return hash.digest("hex");
}

/** Returns the hash of a file that may not fit in memory. */
export async function hashOfFile(file: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(file)) hash.update(chunk);
  return hash.digest("hex");
}

export const isEnvFile = (name: string): boolean => /^\.env($|\.)/.test(name);

export const textOf = (file: string): string => (existsSync(file) ? readFileSync(file, "utf8") : "");

const GENERATED =
  /^(\.(git|next|open-next|realmgate|turbo|vercel|DS_Store)|node_modules|next-env\.d\.ts|.*\.tsbuildinfo)$/;

/** A file that `next build` leaves in its output, whatever `distDir` calls that folder. */
export const BUILD_MARK = "required-server-files.json";

export const isGenerated = (name: string): boolean => GENERATED.test(name);

export const listSources = (folder: string, skip: (path: string) => boolean = () => false): string[] =>
  listFiles(folder, (name, path) => isGenerated(name) || existsSync(join(folder, path, BUILD_MARK)) || skip(path));

export function hashSources(folder: string): string {
  return hashOf(...listSources(folder).flatMap((path) => [path, readFileSync(join(folder, path))]));
}
