// `next dev` behind the gate and the guard. Only its own files and its hot reload go to it directly.
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { pathToFileURL } from "node:url";
import type { Site } from "../../authorizer/policy/site.ts";
import type { LocalFunction } from "../lambda/functions.ts";
import { readTextIfPresent } from "../support/files.ts";
import type { Listener, RequestHandler } from "../support/http.ts";
import { type NextDevOptions, startNextDev } from "./next-dev.ts";

export interface DevAppOptions extends Pick<NextDevOptions, "port" | "log" | "signal"> {
  app: LocalFunction;
  edge: Listener;
  /** What serves the edge when there is no `next dev`. */
  serveAsEdge: RequestHandler;
  isGateFile(path: string): boolean;
}

const OWN_PATH = /^\/(_next\/(?!data\/|image\b)|__nextjs)/;

/** The bundler that the app's own scripts choose. */
function bundlerFlags(appDir: string): string[] {
  const scripts = JSON.parse(readTextIfPresent(join(appDir, "package.json")) ?? "{}").scripts ?? {};
  return String(scripts.dev).match(/--(turbo(pack)?|webpack)\b/g) ?? [];
}

export async function serveDevApp({ app, edge, serveAsEdge, isGateFile, port, ...options }: DevAppOptions) {
  const appDir = app.ownEnvironment.REALMGATE_APP_FOLDER ?? "";
  const { basePath }: Site = JSON.parse(readFileSync(join(app.codeDir, "site.json"), "utf8"));
  const isOwn = (url = ""): boolean =>
    [url, url.slice(basePath.length)].some((path) => OWN_PATH.test(path)) && !isGateFile(url.replace(/\?.*/s, ""));

  edge.serve(async (incoming, response) => {
    if (!isOwn(incoming.url)) return serveAsEdge(incoming, response);
    const { method, url: path } = incoming;
    const { cookie: _cookie, ...headers } = incoming.headers;
    const outgoing = request({ host: "localhost", port, method, path, headers }, (answer) =>
      pipeline(answer, response.writeHead(answer.statusCode ?? 502, answer.headers), () => {}),
    );
    incoming.pipe(outgoing.on("error", () => response.destroy()));
  });
  edge.onUpgrade(({ url, headers: { cookie: _cookie, ...headers } }, socket, head) => {
    if (!isOwn(url)) return void socket.destroy();
    const upstream = connect(port, "localhost");
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    upstream.write(Buffer.concat([Buffer.from(`GET ${url} HTTP/1.1\r\n${lines.join("")}\r\n`), head]));
    pipeline(socket, upstream, socket, () => {});
  });

  // Next.js reads the .env files itself, so that an edit takes effect at once.
  const environment = {
    ...app.ownEnvironment,
    REALMGATE_DEV_ARCHIVE: app.codeDir,
    NODE_OPTIONS: `--import=${pathToFileURL(join(app.codeDir, "preload.mjs"))}`,
  };
  return startNextDev({ ...options, appDir, port, environment, flags: bundlerFlags(appDir) });
}
