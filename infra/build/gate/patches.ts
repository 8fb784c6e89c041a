// Where OpenNext's bundles would slow the gate's pages or spoil their event stream. No user's app is patched.
import { transformSync } from "esbuild";

interface Patch {
  find: RegExp;
  /** Returns the text that takes the place of what was found. */
  replace(found: string): string;
}

// An import of `process` runs its every getter, which slows a cold start.
const GLOBAL_PROCESS: Patch = { find: /import (\* as )?process from ["']node:process["'];/, replace: () => "" };

const ROUTING: Patch[] = [
  GLOBAL_PROCESS,
  // Routing wraps Object.defineProperty for the sake of an edge middleware, which slows the load of all of Next.js.
  { find: /^Object\.defineProperty = function\(.*?^\};$/ms, replace: () => "" },
];

const SERVER: Patch[] = [
  GLOBAL_PROCESS,
  // A second call, as after `writeHead` when server-sent events begin, would send each chunk twice.
  {
    find: /\bflushHeaders\(\) \{(?=\s+this\.headersSent = true)/,
    replace: (head) => `${head} if (this.headersSent) return;`,
  },
];

/** Applies the patches. One that no longer fits is an error, so that an upgrade cannot drop it in silence. */
function patched(name: string, source: string, patches: Patch[]): string {
  return patches.reduce((text, { find, replace }) => {
    if (!find.test(text)) throw new Error(`realmgate's patch ${find} does not fit ${name}.`);
    return text.replace(find, replace);
  }, source);
}

// Names are kept, since OpenNext tells Next.js's errors apart by theirs.
const minified = (code: string): string => transformSync(code, { minifyWhitespace: true, minifySyntax: true }).code;

export const patchRouting = (source: string): string => minified(patched("OpenNext's routing", source, ROUTING));
export const patchServer = (source: string): string => minified(patched("OpenNext's server", source, SERVER));
