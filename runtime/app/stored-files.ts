// The app's static files that CloudFront cannot serve by itself, from the assets bucket.

import type { StoredFile } from "../../authorizer/stack/app-facts.ts";
import { openObject } from "../aws/s3.ts";
import { answerWith, type Head, headOf, type Incoming, type Serve } from "../http/exchange.ts";
import { variable } from "../support/environment.ts";

const ASKED = ["range", "if-none-match", "if-modified-since"];
const ANSWERED = ["content-length", "content-range", "etag", "last-modified"];

function pick<Value>(headers: Record<string, Value | undefined>, names: string[]): Record<string, Value> {
  return Object.fromEntries(names.flatMap((name) => (headers[name] ? [[name, headers[name]]] : [])));
}

/** @param added What the app's proxy and next.config want on the answer. */
export const serveStored =
  ({ key, contentType }: StoredFile, { method, headers }: Incoming, added: Omit<Head, "status">): Serve =>
  async (reply) => {
    const bucket = variable("REALMGATE_ASSETS_BUCKET");
    const answer = await openObject({ bucket, key }, { method, headers: pick(headers, ASKED) });
    const own = { "content-type": contentType, "cache-control": "public, max-age=0", "accept-ranges": "bytes" };
    const all = { ...own, ...added.headers, ...pick(answer.headers, ANSWERED), "set-cookie": added.cookies };
    await answerWith(headOf(answer.statusCode ?? 200, all), answer)(reply);
  };
