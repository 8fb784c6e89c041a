// The gate's pages as OpenNext built them: two bundles, for routing and for rendering, so that the guard can judge in between.
import type { Readable } from "node:stream";
import { finished } from "node:stream/promises";
import { pathToFileURL } from "node:url";
import { parseCookie } from "cookie";
import type { InternalEvent, InternalResult, MiddlewareResult, StreamCreator } from "open-next/types/open-next.js";
import { answerWith, headOf, type Incoming, type Serve, searchOf } from "#runtime/http/exchange.ts";
import { waitUntil } from "#runtime/support/background.ts";

interface HandlerOptions {
  streamCreator?: StreamCreator;
  waitUntil(work: Promise<unknown>): void;
}

type Router = (event: InternalEvent, options: HandlerOptions) => Promise<InternalResult | MiddlewareResult>;
type Renderer = (event: InternalEvent, options: HandlerOptions) => Promise<unknown>;

export interface Routed {
  /** The path that routing made of the request, unless that is an error page or routing has answered by itself. */
  paths: string[];
  serve: Serve;
}

export function eventOf({ method, path, query, headers, body }: Incoming, baseUrl: string): InternalEvent {
  const values = [...new Set(query.keys())].map((key) => [key, query.getAll(key)] as const);
  return {
    type: "core",
    method,
    rawPath: path,
    url: baseUrl + path + searchOf(query),
    body,
    headers,
    query: Object.fromEntries(values.map(([key, all]) => [key, all.length > 1 ? all : (all[0] ?? "")])),
    cookies: parseCookie(headers.cookie ?? "") as Record<string, string>,
    remoteAddress: headers["x-forwarded-for"] ?? "",
  };
}

/** OpenNext renders these as error pages, whatever route they would match. */
const ERROR_PAGES = ["/404", "/500"];

export class OpenNext {
  readonly #folder: string;
  readonly #handlers = new Map<string, Promise<unknown>>();

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** On first use, so that a refusal never waits for Next.js. */
  #load<Handler>(name: string): Promise<Handler> {
    if (!this.#handlers.has(name)) {
      process.chdir(this.#folder);
      Object.assign(process.env, { NODE_ENV: "production" });
      this.#handlers.set(
        name,
        import(pathToFileURL(`${this.#folder}/${name}`).href).then(({ handler }) => handler),
      );
    }
    return this.#handlers.get(name) as Promise<Handler>;
  }

  async route(event: InternalEvent): Promise<Routed> {
    const result = await (await this.#load<Router>("routing.mjs"))(event, { waitUntil });
    if (!("internalEvent" in result)) {
      return { paths: [], serve: answerWith(headOf(result.statusCode, result.headers), result.body) };
    }
    const { internalEvent } = result;
    const paths = ERROR_PAGES.includes(internalEvent.rawPath) ? [] : [internalEvent.rawPath];
    return { paths, serve: this.#render(internalEvent) };
  }

  #render(event: InternalEvent): Serve {
    return async (reply) => {
      const sent = Promise.withResolvers<void>();
      const streamCreator: StreamCreator = {
        writeHeaders({ statusCode, headers, cookies }) {
          const body = reply({ status: statusCode, headers, cookies });
          // A pipe does not pass on that its source broke.
          body.once("pipe", (source: Readable) =>
            finished(source, { writable: false }).catch((error) => body.destroy(error)),
          );
          sent.resolve(finished(body, { readable: false }));
          return body;
        },
        retainChunks: false,
      };
      const renderer = await this.#load<Renderer>("server.mjs");
      await Promise.all([renderer(event, { streamCreator, waitUntil }), sent.promise]);
    };
  }
}
