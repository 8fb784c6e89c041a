// What git ignores in a folder, by the .gitignore files themselves, so that it needs neither git nor a repository.
import { existsSync, statSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import ignore from "ignore";
import { textOf } from "./files.ts";

/** Returns a test of a path below `folder`. Rules that ignore the folder itself say nothing of what is in it. */
export function ignoredIn(folder: string): (path: string) => boolean {
  const rulesByDir = new Map<string, ignore.Ignore>();

  /** Whether the rules in `dir` or above ignore the target. A deeper file's rules win over those above it. */
  function isIgnored(dir: string, target: string, mark: string): boolean {
    const rules = rulesByDir.get(dir) ?? ignore().add(textOf(join(dir, ".gitignore")));
    rulesByDir.set(dir, rules);
    const from = (path: string): string => relative(dir, path).replaceAll(sep, "/");
    const isAbove = dir.length < folder.length;
    if (isAbove && rules.ignores(`${from(folder)}/`)) return false;
    const { ignored, unignored } = rules.test(from(target) + mark);
    if (ignored || unignored) return ignored;
    const isTop = dir === dirname(dir) || existsSync(join(dir, ".git"));
    return !isTop && isIgnored(dirname(dir), target, mark);
  }

  return (path) => {
    const target = join(folder, path);
    return isIgnored(dirname(target), target, statSync(target, { throwIfNoEntry: false })?.isDirectory() ? "/" : "");
  };
}
