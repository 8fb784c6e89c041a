// How realmgate reaches into Next.js: it wraps what a module exports, and changes none of its text.
import Module from "node:module";

interface LoadingModule {
  exports: unknown;
  loaded: boolean;
  load(filename: string): void;
}

type Change = (exports: unknown) => unknown;

const changes: { pattern: RegExp; change: Change }[] = [];
const deferred = new Set<string>();

/** Stands for a module's exports, and loads them when they are first used. */
function standIn(name: string, loadExports: () => unknown): unknown {
  let exports: object | undefined;
  const real = (): object => (exports ??= loadExports() as object);
  return new Proxy(() => {}, {
    // Next.js asks this of a module as it imports it. Its own were ES modules, and the packages that it bundles were not.
    get: (_, key) => (key === "__esModule" ? !name.startsWith("compiled/") : Reflect.get(real(), key)),
    ownKeys: () => Reflect.ownKeys(real()),
    getOwnPropertyDescriptor: (_, key) =>
      Object.hasOwn(real(), key) ? { ...Reflect.getOwnPropertyDescriptor(real(), key), configurable: true } : undefined,
    apply: (_, self, args) => Reflect.apply(real() as () => unknown, self, args),
  });
}

function watchLoads(): void {
  if (changes.length + deferred.size > 0) return;
  const prototype = Module.prototype as unknown as LoadingModule;
  const { load } = prototype;
  prototype.load = function (filename) {
    const name = /\/next\/dist\/(.+)\.js$/.exec(filename.replaceAll("\\", "/"))?.[1] ?? "";
    const loadNow = (): unknown => {
      load.call(this, filename);
      for (const { pattern, change } of changes)
        if (pattern.test(name)) this.exports = change(this.exports) ?? this.exports;
      return this.exports;
    };
    if (!deferred.has(name)) return void loadNow();
    this.loaded = true;
    this.exports = standIn(name, () => {
      Object.assign(this, { loaded: false, exports: {} });
      return loadNow();
    });
  };
}

/** @param names Paths below `next/dist`, without `.js`. */
export function deferLoad(names: string[]): void {
  watchLoads();
  for (const name of names) deferred.add(name);
}

/**
 * Calls `change` when Next.js loads one of its modules. What it returns, if anything, replaces the module's exports.
 * @param pattern Matches the module's path below `next/dist`, without `.js`.
 */
export function whenLoaded<Exports>(pattern: RegExp, change: (exports: Exports) => Exports | undefined): void {
  watchLoads();
  changes.push({ pattern, change: change as Change });
}
