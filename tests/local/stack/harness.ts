import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { type IncomingMessage, request } from "node:http";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { buildSync } from "esbuild";
import { zipSync } from "fflate";
import { afterAll } from "vitest";
import { type LocalStackOptions, startLocalStack } from "../../../local/stack.ts";
import { zipOf } from "../zip.ts";

export const FIXTURE_DIR = join(import.meta.dirname, "../fixture");

const scratch = mkdtempSync(join(tmpdir(), "realmgate-local-test-"));
const stops: (() => Promise<void>)[] = [];

export const archive = join(scratch, "functions.zip");
writeFileSync(archive, zipSync({ "index.mjs": readFileSync(join(FIXTURE_DIR, "functions.mjs")) }));

afterAll(async () => {
  await Promise.all(stops.map((stop) => stop()));
  rmSync(scratch, { recursive: true, force: true });
});

export function newFolder(): string {
  return mkdtempSync(join(scratch, "folder-"));
}

/** Starts the fixture program. It stops after the test file, if not before. */
export async function startFixture({ config, dataDir = newFolder(), ...options }: Partial<LocalStackOptions> = {}) {
  const logLines: string[] = [];
  const stack = await startLocalStack({
    projectDir: FIXTURE_DIR,
    port: 0,
    dataDir,
    config: { archive, ...config },
    log: (line) => logLines.push(line),
    ...options,
  });
  stops.push(stack.stop);
  return { ...stack, dataDir, logLines };
}

const siteArchive = join(scratch, "site.zip");

/** Starts `fixture/site.ts`, in which a component of realmgate's holds an app with its caches. */
export async function startSite({ config, ...options }: Partial<LocalStackOptions> = {}) {
  if (!existsSync(siteArchive)) {
    const entryPoints = [join(FIXTURE_DIR, "site-functions.mjs")];
    const [bundle] = buildSync({
      entryPoints,
      bundle: true,
      format: "esm",
      platform: "node",
      write: false,
    }).outputFiles;
    writeFileSync(siteArchive, zipOf({ "store/site.mjs": bundle.text, "index.mjs": ["store/site.mjs", 0o120777] }));
  }
  const program = join(FIXTURE_DIR, "site.ts");
  const stack = await startFixture({ program, ...options, config: { archive: siteArchive, ...config } });
  return {
    ...stack,
    /** Runs one of the app function's commands. */
    run: async (command, ...args) =>
      (await send(stack.url, "/run", { method: "POST", body: JSON.stringify({ command, args }) })).json(),
    /** Options for an AWS SDK client with the app's role. */
    asApp: {
      ...stack.aws,
      maxAttempts: 1,
      credentials: { accessKeyId: stack.functions.app.environment.AWS_ACCESS_KEY_ID, secretAccessKey: "local" },
    },
  };
}

/** The clients that OpenNext brings. */
export const openNextRequire = createRequire(import.meta.resolve("open-next/index.js"));

export type SiteFixture = Awaited<ReturnType<typeof startSite>>;
export type Fixture = Awaited<ReturnType<typeof startFixture>>;

interface SendOptions {
  method?: string;
  headers?: Record<string, string>;
  query?: Record<string, string>;
  body?: Buffer | string;
}

/** Unlike `fetch`, sends the path byte for byte. */
export async function send(origin: string, path: string, { query, body, ...options }: SendOptions = {}) {
  const target = query ? `${path}?${new URLSearchParams(query)}` : path;
  const outgoing = request(origin, { ...options, path: target, agent: false }).end(body);
  const [response] = (await once(outgoing, "response")) as [IncomingMessage];
  const received = await text(response);
  return { status: response.statusCode, headers: response.headers, text: received, json: () => JSON.parse(received) };
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
