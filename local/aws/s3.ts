import { unescape as decodePercents } from "node:querystring";
import type { Log } from "../support/errors.ts";
import { type Answer, type HeaderLines, headerValue, type WireRequest } from "../support/http.ts";
import type { Bucket } from "./bucket.ts";
import { corsHeadersFor } from "./bucket-cors.ts";
import type { Caller } from "./caller.ts";
import { objectAnswer, s3Error } from "./object-answer.ts";
import { isPresigned, presignedRefusal } from "./presigned.ts";
import { isOverride, withOverrides } from "./response-overrides.ts";

const ACTION_BY_METHOD: Record<string, string> = {
  GET: "s3:GetObject",
  HEAD: "s3:GetObject",
  PUT: "s3:PutObject",
  DELETE: "s3:DeleteObject",
};

/** Other operations share these methods, and differ by a query key or a header. */
function isPlainObjectCall({ method, query, headers }: WireRequest): boolean {
  const otherHeaders = ["x-amz-copy-source", "if-match", ...(method === "PUT" ? ["if-none-match"] : [])];
  const isRead = ACTION_BY_METHOD[method] === "s3:GetObject";
  return (
    [...new URLSearchParams(query).keys()].every(
      (name) => /^x-(id$|amz-)/i.test(name) || (isRead && isOverride(name)),
    ) && otherHeaders.every((name) => headerValue(headers, name) === undefined)
  );
}

/** The AWS SDK sends a stream in chunks of its own, each after a line with its size. */
function payloadOf({ headers, body }: WireRequest): Buffer {
  if (!headerValue(headers, "content-encoding")?.includes("aws-chunked")) return body;
  const chunks: Buffer[] = [];
  for (let offset = 0; ; ) {
    const lineEnd = body.indexOf("\r\n", offset);
    const size = Number.parseInt(body.toString("latin1", offset, lineEnd), 16);
    if (!(size > 0)) return Buffer.concat(chunks);
    chunks.push(body.subarray(lineEnd + 2, lineEnd + 2 + size));
    offset = lineEnd + size + 4;
  }
}

function addressOf({ path }: WireRequest): { bucketName: string; key: string } {
  const [, bucketName = "", encodedKey = ""] = /^\/([^/]*)\/?(.*)$/s.exec(path) ?? [];
  return { bucketName, key: decodePercents(encodedKey.replaceAll("+", " ")) };
}

/** S3's four calls on one object, addressed as `/<bucket>/<key>`, and a browser's preflight for them. */
export function createS3(buckets: Bucket[], log: Log) {
  function refuse(status: number, code: string, message: string): Answer {
    log(`[aws] ${code}: ${message}`);
    return s3Error(status, code, message);
  }

  function answerPreflight(request: WireRequest, cors: HeaderLines | undefined): Answer {
    const origin = headerValue(request.headers, "origin");
    if (origin === undefined) return refuse(400, "BadRequest", "A preflight needs an Origin header.");
    if (cors) return { status: 200, headers: cors, body: "" };
    const [method, names] = ["method", "headers"].map((part) =>
      headerValue(request.headers, `access-control-request-${part}`),
    );
    const asked = `${method ?? request.method} from ${origin}${names ? ` with the headers ${names}` : ""}`;
    return refuse(
      403,
      "AccessForbidden",
      `No BucketCorsConfiguration of ${addressOf(request).bucketName} allows ${asked}.`,
    );
  }

  async function answerCall(request: WireRequest, caller: Caller, bucket: Bucket | undefined): Promise<Answer> {
    if (caller.fault) {
      return caller.fault.kind === "unknown-key"
        ? refuse(403, "InvalidAccessKeyId", caller.fault.message)
        : refuse(400, "AuthorizationHeaderMalformed", caller.fault.message);
    }
    const refusal = isPresigned(request) && presignedRefusal(request);
    if (refusal) return refuse(...refusal);
    const { bucketName, key } = addressOf(request);
    const action = ACTION_BY_METHOD[request.method];
    if (!action || !key || !isPlainObjectCall(request)) {
      return refuse(
        501,
        "NotImplemented",
        "Of S3, the local stack models only the get, head, put and delete of an object.",
      );
    }
    if (!bucket) return refuse(404, "NoSuchBucket", `The program does not declare the bucket ${bucketName}.`);

    const isRead = action === "s3:GetObject";
    const object = isRead ? bucket.get(key) : undefined;
    // S3 tells only those who may list a bucket that a key is missing.
    const need =
      isRead && !object
        ? { action: "s3:ListBucket", resource: bucket.arn }
        : { action, resource: `${bucket.arn}/${key}` };
    const context = { "aws:SecureTransport": "true" };
    const denial = await caller.denialOf({ ...need, context, resourcePolicy: bucket.policy });
    if (denial) return refuse(403, "AccessDenied", denial);

    if (object) return withOverrides(objectAnswer(object, request.headers), request.query);
    if (isRead) return s3Error(404, "NoSuchKey", "The specified key does not exist.");
    if (request.method === "DELETE") {
      bucket.delete(key);
      return { status: 204, headers: [], body: "" };
    }
    const etag = bucket.put(key, {
      body: payloadOf(request),
      contentType: headerValue(request.headers, "content-type") ?? "binary/octet-stream",
      cacheControl: headerValue(request.headers, "cache-control"),
    });
    return { status: 200, headers: [["ETag", etag]], body: "" };
  }

  return async (request: WireRequest, caller: Caller): Promise<Answer> => {
    const { bucketName } = addressOf(request);
    const bucket = buckets.find(({ name }) => name === bucketName);
    const cors = corsHeadersFor(request, bucket?.corsRules ?? []);
    if (request.method === "OPTIONS") return answerPreflight(request, cors);
    const answer = await answerCall(request, caller, bucket);
    return { ...answer, headers: [...answer.headers, ...(cors ?? [])] };
  };
}
