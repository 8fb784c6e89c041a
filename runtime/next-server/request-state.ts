// What the hooks know of the request that Next.js is working on.
import { AsyncLocalStorage } from "node:async_hooks";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Site } from "../../authorizer/policy/site.ts";
import type { Buffered, Head, Serve } from "../http/exchange.ts";
import type { Problem } from "../support/problem.ts";
import type { DecidedPaths } from "./decided-paths.ts";

/** What the guard does for one request, each time that Next.js has decided something. */
export interface RequestChecks {
  layout: Pick<Site, "basePath" | "locales">;
  /** Returns the refusal, if the caller may not have each of these paths. Else it tells the app what was judged. */
  answerIfRefused(paths: DecidedPaths, req: IncomingMessage): Promise<Serve | undefined>;
  forAnotherHost(headers: Head["headers"]): Head["headers"];
  /** Serves a static file by its decoded path. Absent where Next.js has the files on its disk. */
  serveFile?(path: string, added: Omit<Head, "status">): Serve;
  /** Fetches a source of this site for the image optimizer. Absent when the request is itself for such a source. */
  fetchImage?(address: string, mostBytes: number): Promise<Buffered>;
}

/** The check that must still run before an answer may leave. */
export type DueCheck = "routing" | "parameters" | "image-source";

export interface RequestState {
  readonly checks: RequestChecks;
  /** The folder `server` in the build's output. */
  readonly serverDir: string;
  /** The viewer's response. Next.js makes others for itself, such as for `res.revalidate()`. */
  readonly res: ServerResponse;
  /** The path that was asked for, and each that a rewrite has made of it. */
  readonly paths: Set<string>;
  due: DueCheck | undefined;
  /** Such as `/blog/[slug]`. Set once routing has found its parameters, which are then judged. */
  route?: string;
  /** Set from a rewrite to another host until that host answers. */
  awaitsOtherHost?: boolean;
  failedCacheRead?: Problem;
  /** Set after a read of the cache that failed or could not be verified. What it renders must not replace a good entry. */
  mayNotStore?: boolean;
  /** Is sent in place of whatever Next.js answers. */
  replacement?: Serve;
}

export const requestStates = new AsyncLocalStorage<RequestState>();

export function currentRequest(): RequestState {
  const state = requestStates.getStore();
  if (!state) throw new Error("Next.js is working on a request that did not pass realmgate's guard.");
  return state;
}
