// The gateway compresses no stream, and CloudFront nothing that it may not cache.
import { pipeline } from "node:stream";
import { constants, createBrotliCompress, createGzip } from "node:zlib";
import type { Head, Incoming, Reply } from "../http/exchange.ts";

const COMPRESSIBLE = /^text\/(?!event-stream)|[/+](json|xml|javascript|x-ndjson)\b/i;
const SMALLEST_BYTES = 1024;

// Each chunk is flushed, so that a stream arrives as it is written. Brotli's higher levels cost more time than they save.
const ENCODERS = {
  br: () =>
    createBrotliCompress({ flush: constants.BROTLI_OPERATION_FLUSH, params: { [constants.BROTLI_PARAM_QUALITY]: 5 } }),
  gzip: () => createGzip({ flush: constants.Z_SYNC_FLUSH }),
};

function encodingFor(acceptEncoding = ""): keyof typeof ENCODERS | undefined {
  const accepted = acceptEncoding.toLowerCase().replaceAll(" ", "").split(",");
  const names = accepted.filter((part) => !/;q=0(\.0*)?$/.test(part)).map((part) => part.replace(/;.*/, ""));
  return (["br", "gzip"] as const).find((name) => names.includes(name));
}

function isWorthIt({ status, headers }: Head): boolean {
  return (
    ![204, 206, 304].includes(status) &&
    COMPRESSIBLE.test(headers["content-type"] ?? "") &&
    !headers["content-encoding"] &&
    !headers["cache-control"]?.includes("no-transform") &&
    !(Number(headers["content-length"]) < SMALLEST_BYTES)
  );
}

/** BREACH guesses a secret from the sizes of many answers, which another site has the victim's browser ask for. */
function couldBeProbed({ headers }: Incoming): boolean {
  return Boolean(headers.cookie) && ["cross-site", "same-site"].includes(headers["sec-fetch-site"] ?? "");
}

export const compressing =
  (reply: Reply, request: Incoming): Reply =>
  (head) => {
    if (!isWorthIt(head)) return reply(head);
    const { vary, etag } = head.headers;
    const varied = { ...head.headers, vary: vary ? `${vary}, Accept-Encoding` : "Accept-Encoding" };
    const encoding = encodingFor(request.headers["accept-encoding"]);
    if (!encoding || request.method === "HEAD" || couldBeProbed(request)) return reply({ ...head, headers: varied });

    const { "content-length": _length, ...rest }: Head["headers"] = varied;
    const headers = { ...rest, "content-encoding": encoding, ...(etag && { etag: etag.replace(/^(W\/)?/, "W/") }) };
    const encoder = ENCODERS[encoding]();
    // A failure destroys both streams, and whoever waits for either hears of it.
    pipeline(encoder, reply({ ...head, headers }), () => {});
    return encoder;
  };
