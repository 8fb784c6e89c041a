// Everything that a build of an app reads, as one hash. When in doubt a file counts: a needless build costs a minute,
// and a missed one deploys old code.
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, parse, resolve, sep } from "node:path";
import { hashOf, isEnvFile, listSources } from "./files.ts";
import { ignoredIn } from "./git-ignored.ts";

const LOCK_FILES = ["package-lock.json", "pnpm-lock.yaml", "yarn.lock", "bun.lock", "bun.lockb"];
/** What a package manager has really installed, which a lock file may be ahead of. */
const INSTALLED = ["node_modules/.package-lock.json", "node_modules/.pnpm/lock.yaml", "node_modules/.yarn-integrity"];
const ROOT_FILES = [...LOCK_FILES, ...INSTALLED, "package.json", "pnpm-workspace.yaml"];
const CODE = /\.([cm]?[jt]sx?|json|s?css|mdx)$/;
const RELATIVE_PATH = /["'`](\.\.?\/[^"'`\s*$?#]*)/g;
const VARIABLE = /\bprocess\.env(?:\.|\[["'])(\w+)/g;
const EXTENSIONS = ["", ".ts", ".tsx", ".js", ".jsx", ".mjs", ".cjs", ".json"];
/** realmgate's own files in a project. They count only where the app imports them. */
const STACK_FILE = /^(Pulumi(\..+)?\.ya?ml|policy\.ts|infra\.c?js|\.env\.realmgate)$/;

/** The paths that Next.js may read although no code names them, and whether or not git keeps them. */
const READ_WHOLE = /^(src|app|pages|public)(\/|$)|^(next\.config|proxy|middleware|instrumentation)[.-]/;
/** Tests and the settings of other tools. They name folders such as `coverage`, which no build reads. */
const OTHER_TOOLS =
  /(^|\/)((playwright|vitest|jest|cypress|eslint|prettier|stylelint|knip)\.config\.\w+|(biome|turbo|knip|\.eslintrc)\.\w+|[^/]+\.(test|spec|setup)\.\w+)$/;

const withoutOtherScripts = (manifest: string): string =>
  manifest.replace(
    /"scripts"\s*:\s*\{("(\\.|[^"\\])*"|[^"}])*\}/,
    (scripts) => scripts.match(/"\w*build[\w:-]*"\s*:\s*"(\\.|[^"\\])*"/g)?.join() ?? "",
  );

/** Returns the part of a file's text in which it may name what a build reads. */
function namingPart(path: string, text: string): string {
  if (OTHER_TOOLS.test(path)) return "";
  if (basename(path) === "package.json") return withoutOtherScripts(text);
  return text.replace(/"exclude"\s*:\s*\[[^\]]*\]/g, "");
}

/** Whether the text has this file's or folder's name as a segment of a path. */
function namesPath(text: string, path: string): boolean {
  const { base, name } = parse(path);
  return [base, name].some((each) =>
    new RegExp(`["'\`/ ]${RegExp.escape(each)}["'\`/]|/${RegExp.escape(each)}\\b`).test(text),
  );
}

const contains = (folder: string, path: string): boolean => `${path}${sep}`.startsWith(folder + sep);

function* upwards(dir: string): Generator<string> {
  yield dir;
  if (dirname(dir) !== dir) yield* upwards(dirname(dir));
}

/** The folder with the lock file. */
const workspaceOf = (appDir: string): string =>
  upwards(appDir).find((dir) => LOCK_FILES.some((name) => existsSync(join(dir, name)))) ?? appDir;

/** Packages that a folder can import and that live outside node_modules: workspace members and `npm link`s. */
function linkedPackages(dir: string): string[] {
  const namesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder) : []);
  return [...upwards(dir)].flatMap((parent) => {
    const modules = join(parent, "node_modules");
    const names = namesIn(modules).flatMap((name) =>
      name.startsWith("@") ? namesIn(join(modules, name)).map((inner) => `${name}/${inner}`) : [name],
    );
    const paths = names.map((name) => join(modules, name)).filter(existsSync);
    return paths.map((path) => realpathSync(path)).filter((path) => !path.split(sep).includes("node_modules"));
  });
}

export interface Sources {
  hash: string;
  /** The names of the variables that the code reads by name. */
  variables: string[];
}

/**
 * Returns what a build reads. It follows linked packages that the code names, and relative paths that lead out of the
 * folder, tsconfig's included.
 */
export function sourcesOf(start: string): Sources {
  const appDir = realpathSync(start);
  const workspace = workspaceOf(appDir);
  const digests = new Map<string, string>();
  const variables = new Set<string>();
  const folders = new Set<string>();

  function addFolder(folder: string): void {
    if (folders.has(folder)) return;
    folders.add(folder);
    const isIgnored = ignoredIn(folder);
    // What git ignores counts only once something that counts has named it, as code names a generated client.
    const unnamed = new Set<string>();
    const skip = (path: string): boolean => {
      if (folder === appDir && STACK_FILE.test(path)) return true;
      return !READ_WHOLE.test(path) && !isEnvFile(basename(path)) && isIgnored(path) && Boolean(unnamed.add(path));
    };
    const texts = listSources(folder, skip).map((path) => [path, addFile(join(folder, path))] as const);
    const naming = texts.map(([path, text]) => namingPart(path, text)).join();
    for (const path of [...unnamed].filter((each) => namesPath(naming, each))) addNamed(join(folder, path));
    const text = texts.map(([, each]) => each).join();
    for (const linked of linkedPackages(folder)) {
      const manifest = join(linked, "package.json");
      const name = existsSync(manifest) ? JSON.parse(readFileSync(manifest, "utf8").trim()).name : basename(linked);
      if (!contains(linked, appDir) && text.includes(name ?? basename(linked))) addFolder(linked);
    }
  }

  function addNamed(path: string): void {
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) addFolder(path);
    else addFile(path);
  }

  function addFile(file: string): string {
    if (digests.has(file) || !existsSync(file)) return "";
    const bytes = readFileSync(file);
    digests.set(file, hashOf(bytes));
    const text =
      CODE.test(file) && !ROOT_FILES.some((name) => name !== "package.json" && file.endsWith(name)) ? `${bytes}` : "";
    for (const [, name = ""] of text.matchAll(VARIABLE)) variables.add(name);
    if (basename(file) === "package.json" || OTHER_TOOLS.test(file)) return text;
    for (const [, path = ""] of text.matchAll(RELATIVE_PATH)) follow(resolve(dirname(file), path));
    return text;
  }

  function follow(target: string): void {
    if (contains(target, appDir) || /[\\/](node_modules|\.next)([\\/]|$)/.test(target.slice(workspace.length))) return;
    const candidates = [...EXTENSIONS.map((extension) => target + extension), target.replace(/\.js$/, ".ts")];
    const file = candidates.find((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
    if (file) addFile(file);
    else if (contains(workspace, target) && !contains(appDir, target) && existsSync(target)) addFolder(target);
  }

  addFolder(appDir);
  for (const file of ROOT_FILES.map((name) => join(workspace, name))) addFile(file);
  const listed = [...digests].map(([file, digest]) => `${file.replace(workspace, "")} ${digest}`);
  return { hash: hashOf(...listed.sort()), variables: [...variables].sort() };
}
