// Reads what the build made for a key of the cache. Next.js's own file cache knows which files those are and what they
// mean, so it does the reading, on a file system that leads to the pack.
import { existsSync, readFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { readRange } from "../aws/s3.ts";
import { variable } from "../support/environment.ts";
import { type PackedFile, type PackedFiles, type PackIndex, parseRecord, recordOf } from "./prerendered-pack.ts";
import { type Build, nextModule } from "./production.ts";

/** An entry as Next.js's `cacheHandler` gives it. */
export interface HandlerEntry {
  lastModified: number;
  value: { kind: string; headers?: Record<string, unknown> } | null;
  cacheControl?: object;
}

interface FileCacheModule {
  default: new (options: object) => { get(key: string, context: object): Promise<HandlerEntry | null> };
}

export interface Pack {
  /** In the cache's bucket. */
  key: string;
  indexFile: string;
  /** In milliseconds. A file in the archive has no date of its own. */
  builtAt: number;
}

function fileSystemOf(find: (path: string) => PackedFile | undefined): object {
  function open(path: string): PackedFile {
    const file = find(path);
    if (!file) throw Object.assign(new Error(`${path} was not prerendered.`), { code: "ENOENT" });
    return file;
  }
  const read = (path: string, encoding?: BufferEncoding): Buffer | string =>
    encoding ? open(path).bytes.toString(encoding) : open(path).bytes;
  return {
    existsSync: (path: string) => find(path) !== undefined,
    readFileSync: read,
    readFile: async (path: string, encoding?: BufferEncoding) => read(path, encoding),
    stat: async (path: string) => ({ mtime: new Date(open(path).modifiedAt) }),
    // It writes fetched data back when a reader brings new tags.
    mkdir: async () => {},
    writeFile: async () => {},
  };
}

export function prerenderedReader({ appDir, distDir }: Build, pack: Pack) {
  const buildDir = join(appDir, distDir);
  let index: PackIndex | undefined;

  async function read(
    key: string,
    context: object,
    loaded = new Map<string, PackedFiles>(),
  ): Promise<HandlerEntry | null> {
    index ??= JSON.parse(readFileSync(pack.indexFile, "utf8")) as PackIndex;
    const records = index;
    let wanted: string | undefined;
    const fs = fileSystemOf((absolute) => {
      const path = relative(buildDir, absolute).replaceAll(sep, "/");
      const name = recordOf(path);
      if (!Object.hasOwn(records, name)) {
        const isPlainHtml = /^server\/pages\/.*\.html$/.test(path) && existsSync(absolute);
        return isPlainHtml ? { bytes: readFileSync(absolute), modifiedAt: pack.builtAt } : undefined;
      }
      if (!loaded.has(name)) wanted ??= name;
      return loaded.get(name)?.get(path);
    });
    const { default: FileCache } = nextModule<FileCacheModule>(
      appDir,
      "server/lib/incremental-cache/file-system-cache",
    );
    const options = { fs, serverDistDir: join(buildDir, "server"), flushToDisk: true, revalidatedTags: [] };
    const entry = await new FileCache(options).get(key, context);
    const range = wanted && records[wanted];
    if (!wanted || !range) return entry;
    // It reads some files synchronously and takes any error for a miss. So the record is fetched here, and it starts over.
    const bytes = await readRange({ bucket: variable("CACHE_BUCKET_NAME"), key: pack.key }, ...range);
    return read(key, context, loaded.set(wanted, parseRecord(bytes)));
  }
  return read;
}
