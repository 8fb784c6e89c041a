// Starts the server of `next start` on a standalone build, in this process and with no port.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { unescape as unescapeLeniently } from "node:querystring";
import { deferSeldomUsedModules } from "./deferred-modules.ts";
import { whenLoaded } from "./module-hooks.ts";
import type { NextServer, RequestHandler } from "./server.ts";

export interface Build {
  appDir: string;
  /** Below `appDir`. */
  distDir: string;
  /** The paths of its static files, which are in S3 and not on the disk. */
  files: string[];
}

export interface RouterServer {
  initialize(options: object): Promise<{ requestHandler: RequestHandler; distDir?: string }>;
}

interface DirectoryReader {
  recursiveReadDir(folder: string, ...rest: unknown[]): Promise<string[]>;
}

export interface FileSystemModule {
  setupFsCheck(
    options: object,
  ): Promise<{ getItem(path: string, ...rest: unknown[]): Promise<{ type: string } | null> }>;
}

export const FILE_SYSTEM_MODULE = /^server\/lib\/router-utils\/filesystem$/;

const HASHED = "/_next/static";

/** Loads a module of the app's own Next.js by its path below `next/dist`. */
export const nextModule = <Exports>(appDir: string, path: string): Exports =>
  createRequire(join(appDir, "server.js"))(`next/dist/${path}.js`);

/** Routing lists the static files once, as it starts. */
function listStoredFiles({ appDir, distDir, files }: Build): void {
  const isHashed = (path: string): boolean => path.startsWith(`${HASHED}/`);
  const listings = new Map([
    [join(appDir, "public"), files.filter((path) => !isHashed(path))],
    [join(appDir, distDir, "static"), files.filter(isHashed).map((path) => path.slice(HASHED.length))],
  ]);
  whenLoaded<DirectoryReader>(/^lib\/recursive-readdir$/, (reader) => ({
    ...reader,
    recursiveReadDir: async (folder, ...rest) => listings.get(folder) ?? reader.recursiveReadDir(folder, ...rest),
  }));
}

/** Next.js misses a public file whose name is escaped in part, as a browser leaves "café+thé", so it is asked again. */
function findFilesHoweverEscaped(): void {
  whenLoaded<FileSystemModule>(FILE_SYSTEM_MODULE, (files) => ({
    ...files,
    async setupFsCheck(options) {
      const checker = await files.setupFsCheck(options);
      const getItem = checker.getItem.bind(checker);
      checker.getItem = async (path, ...rest) => {
        const found = await getItem(path, ...rest);
        if (found || !path.includes("%")) return found;
        const escaped = path.split("/").map((segment) => encodeURIComponent(unescapeLeniently(segment)));
        const file = await getItem(escaped.join("/"), ...rest);
        return file?.type === "publicFolder" ? file : found;
      };
      return checker;
    },
  }));
}

function configOf({ appDir, distDir }: Build): object {
  const { config } = JSON.parse(readFileSync(join(appDir, distDir, "required-server-files.json"), "utf8"));
  const experimental = {
    ...config.experimental,
    isrFlushToDisk: false,
    preloadEntriesOnStart: false,
    // Lambda's own listeners end the instance at an unhandled rejection, which `next start` only logs.
    removeUncaughtErrorAndRejectionListeners: true,
  };
  // The guard compresses, since it knows when that is safe.
  return { ...config, distDir, compress: false, experimental };
}

/** Loads Next.js's code, and none of the app's. */
export function loadRouterServer(build: Build): RouterServer {
  process.chdir(build.appDir);
  Object.assign(process.env, {
    NODE_ENV: "production",
    __NEXT_PRIVATE_STANDALONE_CONFIG: JSON.stringify(configOf(build)),
  });
  deferSeldomUsedModules();
  listStoredFiles(build);
  findFilesHoweverEscaped();
  return nextModule(build.appDir, "server/lib/router-server");
}

/** Runs the app's instrumentation. Next.js makes `request.url` of the host and port that it is given. */
export async function startServer(
  router: RouterServer,
  { appDir, distDir }: Build,
  baseUrl: string,
): Promise<NextServer> {
  const { hostname, port } = new URL(baseUrl);
  // Where Next.js fetches the page that a server action redirects to. That request passes the guard like any other.
  process.env.__NEXT_PRIVATE_ORIGIN = baseUrl;
  const options = { dir: appDir, hostname, port: Number(port || 443), dev: false, minimalMode: false };
  const { requestHandler } = await router.initialize(options);
  return { handle: requestHandler, serverDir: join(appDir, distDir, "server") };
}
