// Hands a request to the handler of `next start` or `next dev`, and lets its answer out only when it has been checked.

import type { IncomingMessage, ServerResponse } from "node:http";
import type { Writable } from "node:stream";
import type { Head, Incoming, Reply, Serve } from "../http/exchange.ts";
import { waitUntil } from "../support/background.ts";
import { Problem } from "../support/problem.ts";
import { hookEdgeRuntime } from "./edge-hook.ts";
import { hookImageCache } from "./image-hook.ts";
import { messagesFor } from "./messages.ts";
import { type RequestChecks, type RequestState, requestStates } from "./request-state.ts";
import { hookRoutes } from "./route-hook.ts";
import { hookRouting } from "./routing-hook.ts";
import { inPlaceOfUnchecked, needsNoCheck } from "./unchecked.ts";

export type RequestHandler = (req: IncomingMessage, res: ServerResponse) => Promise<unknown>;

export interface NextServer {
  handle: RequestHandler;
  /** The folder `server` in the build's output. */
  serverDir: string;
  /** Returns what an answer must wait for before more of it leaves, if anything. */
  holdUntil?(): Promise<unknown> | undefined;
}

/** Call it once, before Next.js loads. */
export function installHooks(): void {
  hookRouting();
  hookRoutes();
  hookImageCache();
  hookEdgeRuntime();
  Object.assign(globalThis, { [Symbol.for("@next/request-context")]: { get: () => ({ waitUntil }) } });
}

const failingWith =
  (problem: Problem): Serve =>
  () =>
    Promise.reject(problem);

function replacementFor(state: RequestState, head: Head): Serve | undefined {
  if (state.due && !needsNoCheck(state, head)) return inPlaceOfUnchecked(state, head);
  if (state.failedCacheRead && head.status >= 400) return failingWith(state.failedCacheRead);
  if (!state.awaitsOtherHost || head.status !== 500) return undefined;
  const message = "This path is rewritten to another host, which could not be reached or is not trusted.";
  return failingWith(new Problem(502, "rewrite-failed", message));
}

export function answerWithNext(server: NextServer, request: Incoming, checks: RequestChecks, reply: Reply) {
  return new Promise<Serve | undefined>((resolve, reject) => {
    function begin(head: Head): Writable | undefined {
      state.replacement ??= replacementFor(state, head);
      if (!state.replacement) return reply(head);
      resolve(state.replacement);
      // A withheld stream might never end.
      if (!res.writableEnded) res.destroy();
    }
    const { req, res, ended } = messagesFor(request, { begin, holdUntil: () => server.holdUntil?.() });
    const state: RequestState = {
      checks,
      res,
      serverDir: server.serverDir,
      paths: new Set([request.path]),
      due: "routing",
    };
    ended.then(() => resolve(undefined), reject);
    const handled = requestStates.run(state, () => server.handle(req, res));
    waitUntil(handled.catch((error: Error) => res.destroy(error)));
  });
}
