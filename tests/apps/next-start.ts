// An app's build under `next start`, beside the same build behind realmgate.
import { cpSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join, relative } from "node:path";
import { afterAll, beforeAll, expect, vi } from "vitest";
import { call } from "../support/client.ts";
import { start } from "../support/command.ts";

/** What the network and the gateway add or frame in their own way. */
const TRANSPORT = /^(date|connection|keep-alive|transfer-encoding|content-length|via|x-cache|x-amz.*)$/;

/** Starts it on a copy, since it writes to its build. Call it after `useApp`. */
export function useNextStart(stack) {
  const server = { call: (path, options) => call(server.url, path, options) };
  beforeAll(async () => {
    // As deep as the app's folder, so that it finds the same modules.
    const parent = join(stack.dir, "../../../dist/next-start");
    mkdirSync(parent, { recursive: true });
    server.dir = mkdtempSync(join(parent, "app-"));
    const isNeeded = (path) =>
      !/^node_modules|\.next\/(standalone|cache\/(?!fetch-cache))/.test(relative(stack.dir, path));
    cpSync(stack.dir, server.dir, {
      recursive: true,
      preserveTimestamps: true,
      verbatimSymlinks: true,
      filter: isNeeded,
    });
    const next = createRequire(join(server.dir, "package.json")).resolve("next/dist/bin/next");
    const env = { NODE_ENV: "production", NEXT_TELEMETRY_DISABLED: "1" };
    server.running = start(process.execPath, [next, "start", "--hostname", "localhost", "--port", "0"], {
      cwd: server.dir,
      env,
    });
    await vi.waitUntil(() => /Ready in/.test(server.running.stdout), { timeout: 60_000 });
    server.url = /http:\/\/localhost:\d+/.exec(server.running.stdout)[0];
  });
  afterAll(async () => {
    await server.running?.stop();
    if (server.dir) rmSync(server.dir, { recursive: true, force: true });
  });
  return server;
}

function comparable({ url, status, headers, bytes }, ignored) {
  const withoutOrigin = (text) => text.replaceAll(new URL(url).origin, "ORIGIN");
  // Each server says by its own rule whether it might have compressed.
  const vary = headers.vary?.replace(/(, )?Accept-Encoding/i, "") || undefined;
  const kept = Object.entries({ ...headers, vary }).filter(
    ([name, value]) => value && !TRANSPORT.test(name) && !ignored.includes(name),
  );
  return {
    status,
    headers: Object.fromEntries(kept.map(([name, value]) => [name, withoutOrigin(String(value))])),
    body: ignored.includes("body") ? undefined : withoutOrigin(bytes.toString("latin1")),
  };
}

/** Asks both, expects the same status, headers and bytes, and returns ours. `ignored` names headers, or "body". */
export async function expectSameAnswer(stack, nextStart, path, { ignored = [], ...options } = {}) {
  const [ours, theirs] = await Promise.all([stack.call(path, options), nextStart.call(path, options)]);
  expect(comparable(ours, ignored)).toEqual(comparable(theirs, ignored));
  return ours;
}
