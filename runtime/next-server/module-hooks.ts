// How realmgate reaches into Next.js: it wraps what a module exports, and changes none of its text.
import Module from "node:module";

interface LoadingModule {
  exports: unknown;
  load(filename: string): void;
}

type Change = (exports: unknown) => unknown;

const changes: { pattern: RegExp; change: Change }[] = [];

function watchLoads(): void {
  const prototype = Module.prototype as unknown as LoadingModule;
  const { load } = prototype;
  prototype.load = function (filename) {
    load.call(this, filename);
    const name = /\/next\/dist\/(.+)\.js$/.exec(filename.replaceAll("\\", "/"))?.[1];
    for (const { pattern, change } of changes) {
      if (name && pattern.test(name)) this.exports = change(this.exports) ?? this.exports;
    }
  };
}

/**
 * Calls `change` when Next.js loads one of its modules. What it returns, if anything, replaces the module's exports.
 * @param pattern Matches the module's path below `next/dist`, without `.js`.
 */
export function whenLoaded<Exports>(pattern: RegExp, change: (exports: Exports) => Exports | undefined): void {
  if (changes.length === 0) watchLoads();
  changes.push({ pattern, change: change as Change });
}
