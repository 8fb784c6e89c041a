import { readFileSync } from "node:fs";
import { join } from "node:path";
import { contentType, lookup } from "mime-types";
import type { Policy } from "../../authorizer/policy/rules.ts";
import type { AppFacts } from "../../authorizer/stack/app-facts.ts";
import { hashOf, listFiles } from "./files.ts";
import { compiledPaths } from "./next/compile.ts";
import type { NextFacts } from "./next/facts.ts";
import { GUARDED_FILES, HASHED_FILES, type HostedApp, type Upload } from "./output.ts";
import { servedAtEdge } from "./public-files.ts";

export const contentTypeOf = (path: string): string =>
  contentType((path.includes(".") && lookup(path)) || "application/octet-stream") || "application/octet-stream";

export interface StaticFiles extends Pick<HostedApp, "files" | "pathPatterns"> {
  /** Where the function finds them, as the target of a rewrite or the source of an image. */
  stored: AppFacts["files"];
}

/** Gives each of the app's static files its place in the bucket. */
export function placeFiles(compiledDir: string, facts: NextFacts, policy: Policy): StaticFiles {
  const { hashedDir, publicDir } = compiledPaths(compiledDir);
  const keyOf = (path: string): string => `${facts.basePath}/${path}`.slice(1);
  const atEdge = servedAtEdge(facts, policy);
  const files = new Map<string, Upload>();
  const stored: StaticFiles["stored"] = {};
  function place(path: string, file: string, key: string): void {
    const placed = { key, contentType: contentTypeOf(path) };
    if (!files.has(key)) files.set(key, { ...placed, file });
    stored[`/${path}`] = placed;
  }

  for (const path of listFiles(hashedDir)) {
    place(HASHED_FILES + path, join(hashedDir, path), keyOf(HASHED_FILES + path));
  }
  for (const path of facts.publicFiles) {
    const file = join(publicDir, path);
    const isAtEdge = atEdge.includes(path.replace(/\/.*/s, ""));
    place(path, file, isAtEdge ? keyOf(path) : GUARDED_FILES + hashOf(readFileSync(file)));
  }
  const patterns = atEdge.map((top) => (facts.publicFiles.includes(top) ? top : `${top}/*`));
  return {
    files: [...files.values()],
    pathPatterns: [`${HASHED_FILES}*`, ...patterns].map((path) => `/${keyOf(path)}`),
    stored,
  };
}
