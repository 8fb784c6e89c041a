import { lstatSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Plan } from "./plan.ts";

/** Whether something stands where this file, or one of its folders, would go. */
function isTaken(path: string, isFolder = false): boolean {
  if (path !== dirname(path) && isTaken(dirname(path), true)) return true;
  const found = lstatSync(path, { throwIfNoEntry: false });
  return found !== undefined && (!isFolder || found.isFile());
}

function requireRoom(dir: string, paths: string[]): void {
  const taken = paths.filter((path) => isTaken(join(dir, path)));
  if (taken.length === 0) return;
  const more = taken.length > 3 ? ` and ${taken.length - 3} more` : "";
  throw new Error(
    `Nothing was written, because ${taken.slice(0, 3).join(", ")}${more} would be overwritten. ` +
      "Move what is in the way, or choose another folder.",
  );
}

/** Writes the plan's files, but none unless there is room for all and packing has worked. */
export async function writePlan({ dir, files, tarball, manifest }: Plan, pack: () => Promise<Buffer>): Promise<void> {
  requireRoom(dir, [...Object.keys(files), ...(tarball ? [tarball] : [])]);
  const all = tarball ? { ...files, [tarball]: await pack() } : files;
  for (const [path, content] of Object.entries(all)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), content, { flag: "wx" });
  }
  if (manifest) writeFileSync(join(dir, "package.json"), manifest);
}
