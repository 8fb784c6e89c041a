// The pages and fetched data of a build, as one object in S3. The files of one page form a record, which is read by range.
import { closeSync, existsSync, openSync, readdirSync, readFileSync, statSync, writeSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";

/** Each record's place in the pack, by its name. */
export type PackIndex = Record<string, [start: number, length: number]>;

export interface PackedFile {
  bytes: Buffer;
  modifiedAt: number;
}

/** A record's files, by their paths below the build's folder. */
export type PackedFiles = Map<string, PackedFile>;

type StoredRecord = [path: string, modifiedAt: number, base64: string][];

const PAGE_FOLDERS = ["server/app", "server/pages", "server/route-cache"];
const FETCHED_DATA = "cache/fetch-cache";
const PAGE_FILE = /\.(html|body|meta|json|(prefetch\.)?rsc)$|\.segments\/(?!.*\.segments\/).*\.segment\.rsc$/;

/** Returns the name of the record that would hold this file. */
export const recordOf = (path: string): string => path.replace(PAGE_FILE, "");

function filesBelow(distDir: string, folder: string): string[] {
  if (!existsSync(join(distDir, folder))) return [];
  return readdirSync(join(distDir, folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => relative(distDir, join(parentPath, name)).replaceAll(sep, "/"))
    .sort();
}

function recordsIn(distDir: string): Map<string, string[]> {
  // Next.js reads a page with no data straight from the disk, and not through its cache.
  const pages: Record<string, string> = JSON.parse(readFileSync(join(distDir, "server/pages-manifest.json"), "utf8"));
  const plainHtml = new Set(Object.values(pages).map((path) => `server/${path}`));
  const files = PAGE_FOLDERS.flatMap((folder) => filesBelow(distDir, folder)).filter((path) => PAGE_FILE.test(path));
  const names = new Set(files.filter((path) => /\.(html|body)$/.test(path) && !plainHtml.has(path)).map(recordOf));
  return Map.groupBy(
    [...files.filter((path) => names.has(recordOf(path))), ...filesBelow(distDir, FETCHED_DATA)],
    recordOf,
  );
}

/** Writes the pack one record at a time, since it may not fit in memory. Returns its index, and the files in it. */
export function writePack(distDir: string, file: string): { index: PackIndex; packed: string[] } {
  const records = recordsIn(distDir);
  const index: PackIndex = {};
  const descriptor = openSync(file, "w");
  let start = 0;
  for (const [name, paths] of records) {
    const record: StoredRecord = paths.map((path) => [
      path,
      statSync(join(distDir, path)).mtimeMs,
      readFileSync(join(distDir, path), "base64"),
    ]);
    const length = writeSync(descriptor, gzipSync(JSON.stringify(record), { level: 1 }));
    index[name] = [start, length];
    start += length;
  }
  closeSync(descriptor);
  return { index, packed: [...records.values()].flat() };
}

export function parseRecord(bytes: Buffer): PackedFiles {
  const record: StoredRecord = JSON.parse(gunzipSync(bytes).toString());
  return new Map(
    record.map(([path, modifiedAt, base64]) => [path, { bytes: Buffer.from(base64, "base64"), modifiedAt }]),
  );
}
