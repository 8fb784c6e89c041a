import { extname, relative, resolve, sep } from "node:path";
import { type BuildOptions, buildSync } from "esbuild";
import type { Policy } from "../../authorizer/policy/rules.ts";

/** The code's extension: it is TypeScript in a clone, and JavaScript below lib/ in the installed package. */
const EXTENSION = extname(import.meta.filename);
export const IS_CLONE = EXTENSION === ".ts";
export const PACKAGE_DIR = resolve(import.meta.dirname, IS_CLONE ? "../.." : "../../..");
export const AUTHORIZER_DIR = resolve(import.meta.dirname, "../../authorizer");
export const RUNTIME_DIR = resolve(import.meta.dirname, "../../runtime");

export const authorizerModule = (name: string): string => resolve(AUTHORIZER_DIR, name + EXTENSION);
export const runtimeModule = (name: string): string => resolve(RUNTIME_DIR, name + EXTENSION);

export const BUNDLE_OPTIONS: BuildOptions = {
  bundle: true,
  minify: true,
  format: "esm",
  platform: "node",
  target: "node24",
  mainFields: ["module", "main"],
  external: ["next/*"],
  // For dependencies that are still CommonJS.
  banner: { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);' },
};

function textOfBundle(options: BuildOptions): string {
  const { outputFiles } = buildSync({ ...options, write: false });
  return outputFiles.map(({ text }) => text).join("");
}

export const bundle = (entry: string): string => textOfBundle({ ...BUNDLE_OPTIONS, entryPoints: [entry] });

/**
 * The app's entry, which takes Node's own modules with `require`. An `import` of one would run its every getter, and
 * so load what nothing uses: that of node:http alone takes a twentieth of a cold start.
 */
export const APP_ENTRY_OPTIONS: BuildOptions = {
  ...BUNDLE_OPTIONS,
  entryPoints: [runtimeModule("app/main")],
  format: "iife",
  globalName: "entry",
  define: { "import.meta.dirname": "archiveRoot" },
  banner: { js: `${BUNDLE_OPTIONS.banner?.js} const archiveRoot = import.meta.dirname;` },
  footer: { js: "export const { handler } = entry;" },
};

export const appEntry = (): string => textOfBundle(APP_ENTRY_OPTIONS);

/** A function's `index.mjs`, and below `guard/` the parts that it loads only when a request needs them. */
export function entryFiles(entry: string): Record<string, string> {
  const outdir = resolve(PACKAGE_DIR, "bundled");
  const { outputFiles } = buildSync({
    ...BUNDLE_OPTIONS,
    entryPoints: { index: entry },
    // Chunks are named by their inputs' paths, which must not depend on where the command was run.
    absWorkingDir: PACKAGE_DIR,
    splitting: true,
    outdir,
    chunkNames: "guard/[hash]",
    outExtension: { ".js": ".mjs" },
    write: false,
  });
  return Object.fromEntries(outputFiles.map(({ path, text }) => [relative(outdir, path).replaceAll(sep, "/"), text]));
}

/** The files of the authorizer's archive. */
export function authorizerFiles(policy: Policy): Record<string, string> {
  return { "index.mjs": bundle(authorizerModule("lambda/main")), "policy.json": JSON.stringify(policy) };
}
