// A cold start of Next.js finds and reads some 400 small files. The build records them in one, with where each
// `require` led. Their text is unchanged, and whatever is not recorded is loaded as usual.
import { readFileSync, writeFileSync } from "node:fs";
import Module from "node:module";
import { dirname, join, relative, sep } from "node:path";

interface LoadingModule {
  path: string;
  _compile(source: string, filename: string, format?: string): unknown;
}

interface Loader {
  _resolveFilename(request: string, parent?: LoadingModule, isMain?: boolean, options?: object): string;
  _extensions: Record<".js", (module: LoadingModule, filename: string) => void>;
}

/** All paths are relative to the archive's root. */
interface Index {
  /** By the requiring folder, and then by what it asked for. */
  resolutions: Record<string, Record<string, string>>;
  sources: Record<string, [start: number, end: number]>;
}

const loader = Module as unknown as Loader;
/** Next.js and what it depends on. An app's other packages may be swapped for another processor's. */
const PACKED =
  /(^|\/)node_modules\/(next|@next\/env|@opentelemetry\/api|@swc\/helpers|react|react-dom|styled-jsx)\/(?!.*node_modules\/)/;
/** Each request reads only those of the large files that it needs. */
const LARGEST_SOURCE_BYTES = 150_000;

/** Starts to record. Returns the function that writes the pack. */
export function recordModules(root: string): (file: string) => void {
  const inRoot = (path: string): string => relative(root, path).replaceAll(sep, "/");
  const resolutions: Index["resolutions"] = {};
  const sources = new Map<string, Buffer>();
  const resolve = loader._resolveFilename;
  loader._resolveFilename = function (request, parent, isMain, options) {
    const filename = resolve.call(this, request, parent, isMain, options);
    const [folder, found] = [inRoot(parent?.path ?? dirname(root)), inRoot(filename)];
    if (options || !PACKED.test(found) || [folder, found].some((path) => path.startsWith(".."))) return filename;
    resolutions[folder] = { ...resolutions[folder], [request]: found };
    return filename;
  };
  const prototype = Module.prototype as unknown as LoadingModule;
  const compile = prototype._compile;
  prototype._compile = function (source, filename, format) {
    const path = inRoot(filename);
    if (format !== "module" && PACKED.test(path) && !path.startsWith("..")) sources.set(path, Buffer.from(source));
    return compile.call(this, source, filename, format);
  };
  return (file) => {
    const small = [...sources].filter(([, source]) => source.length <= LARGEST_SOURCE_BYTES);
    const index: Index = { resolutions, sources: {} };
    let start = 0;
    for (const [path, { length }] of small) {
      index.sources[path] = [start, start + length];
      start += length;
    }
    writeFileSync(file, Buffer.concat([Buffer.from(`${JSON.stringify(index)}\n`), ...small.map(([, bytes]) => bytes)]));
  };
}

export function useModulePack(root: string, file: string): void {
  const pack = readFileSync(file);
  const offset = pack.indexOf("\n") + 1;
  const { resolutions, sources }: Index = JSON.parse(pack.toString("utf8", 0, offset));
  const inRoot = (path = ""): string => (path.startsWith(root) ? path.slice(root.length + 1) : "..");

  const resolve = loader._resolveFilename;
  loader._resolveFilename = function (request, parent, isMain, options) {
    const known = resolutions[inRoot(parent?.path)];
    if (known && Object.hasOwn(known, request) && !options) return join(root, known[request] ?? "");
    return resolve.call(this, request, parent, isMain, options);
  };
  const load = loader._extensions[".js"];
  loader._extensions[".js"] = (module, filename) => {
    const range = sources[inRoot(filename)];
    if (!range) return load(module, filename);
    module._compile(pack.toString("utf8", offset + range[0], offset + range[1]), filename, "commonjs");
  };
}
