import { readdirSync, readFileSync, readlinkSync, renameSync, statSync, writeFileSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import AdmZip from "adm-zip";

const MB = 1024 * 1024;
const LAMBDA_UNZIPPED_LIMIT = 250 * MB;
const MADE_ON_UNIX = 0x0314;
const MODES = { file: 0o100644, program: 0o100755, link: 0o120777 };
// Zip keeps local time, so a local date gives the same bytes in every time zone.
const fixedDate = (): Date => new Date(2000, 0, 1);

/**
 * A file of an archive. A link's content is its target: pnpm's layout, and Next.js's own for external packages, need
 * links to stay links.
 */
export type ArchiveFile = string | Uint8Array | { kind: "link" | "program"; content: string | Uint8Array };
export type ArchiveFiles = Record<string, ArchiveFile>;

/** A folder's files by their relative paths. A link that leads out of the folder is replaced by what it leads to. */
export function readTree(root: string, isWanted: (path: string) => boolean = () => true): ArchiveFiles {
  const files: ArchiveFiles = {};
  function walk(folder: string, prefix: string): void {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const [file, path] = [join(folder, entry.name), prefix + entry.name];
      const target = entry.isSymbolicLink() && resolve(folder, readlinkSync(file));
      const way = target && relative(root, target);
      const stats = statSync(file, { throwIfNoEntry: false });
      if (target && way && !way.startsWith("..") && !isAbsolute(way)) {
        if (isWanted(path))
          files[path] = { kind: "link", content: relative(dirname(file), target).replaceAll(sep, "/") };
      } else if (stats?.isDirectory()) walk(file, `${path}/`);
      else if (stats?.isFile() && isWanted(path)) {
        files[path] = stats.mode & 0o100 ? { kind: "program", content: readFileSync(file) } : readFileSync(file);
      }
    }
  }
  walk(root, "");
  return files;
}

/** An archive in the making. The same files always give the same bytes, so Pulumi sees a change only when there is one. */
export class Archive {
  readonly #zip: AdmZip;

  /** @param base An archive to start from. Its files are not compressed again. */
  constructor(base?: string) {
    this.#zip = new AdmZip(base, { noSort: true });
  }

  get paths(): string[] {
    return this.#zip.getEntries().map(({ entryName }) => entryName);
  }

  read(path: string): Buffer {
    return this.#zip.readFile(path) ?? Buffer.alloc(0);
  }

  add(files: ArchiveFiles): this {
    for (const path of Object.keys(files).sort()) {
      const file = files[path] ?? "";
      const { kind, content } =
        typeof file === "object" && "kind" in file ? file : { kind: "file" as const, content: file };
      const { header } = this.#zip.addFile(path, Buffer.from(content));
      Object.assign(header, { made: MADE_ON_UNIX, time: fixedDate(), attr: (MODES[kind] << 16) >>> 0 });
    }
    return this;
  }

  remove(isUnwanted: (path: string) => boolean): void {
    for (const path of this.paths.filter(isUnwanted)) this.#zip.deleteEntry(path);
  }

  /** Throws when Lambda would refuse it, and names the packages and folders that weigh most. */
  checkSize(): this {
    const sizes = new Map<string, number>();
    for (const { entryName, header } of this.#zip.getEntries()) {
      const part =
        /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(entryName)?.[0] ?? entryName.split("/").slice(0, 4).join("/");
      sizes.set(part, (sizes.get(part) ?? 0) + header.size);
    }
    const total = [...sizes.values()].reduce((sum, size) => sum + size, 0);
    if (total <= LAMBDA_UNZIPPED_LIMIT) return this;
    const inMb = (size: number): string => `${Math.ceil(size / MB)} MB`;
    const largest = [...sizes].sort((a, b) => b[1] - a[1]).slice(0, 5);
    throw new Error(
      `The server is ${inMb(total)} unzipped, and Lambda takes ${inMb(LAMBDA_UNZIPPED_LIMIT)}. Its largest parts are ` +
        `${largest.map(([part, size]) => `${part} (${inMb(size)})`).join(", ")}. ` +
        "Leave some out with outputFileTracingExcludes in next.config.",
    );
  }

  write(path: string): void {
    writeFileSync(`${path}.partial`, this.#zip.toBuffer());
    renameSync(`${path}.partial`, path);
  }
}

export const writeArchive = (path: string, files: ArchiveFiles): void =>
  new Archive().add(files).checkSize().write(path);
