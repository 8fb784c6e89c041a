// S3's reads and writes of one object, each with a time limit.
import type { IncomingMessage } from "node:http";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import pLimit from "p-limit";
import type { AwsRequest } from "../../authorizer/lambda/signer.ts";
import { within } from "../../authorizer/support/time.ts";
import { unavailable } from "../support/problem.ts";
import { sendSigned } from "./signed-request.ts";

/** A call's limit covers its wait in the queue and all its tries. */
const CALL_LIMIT_MS = 5000;
const TRY_LIMIT_MS = 2400;
const PAUSES_MS = [50, 200];
/** A file that is passed on as it arrives may take longer, while it keeps coming. */
const SILENCE_LIMIT_MS = 10_000;

const queued = pLimit(24);

export interface S3Object {
  bucket: string;
  key: string;
}

type Call = Pick<AwsRequest, "method" | "headers" | "body">;

/** Tries again whenever `take` throws. All of these calls are safe to repeat. */
function callS3<Result>({ bucket, key }: S3Object, call: Call, take: (answer: IncomingMessage) => Promise<Result>) {
  const path = `/${bucket}/${key.split("/").map(encodeURIComponent).join("/")}`;
  const deadline = performance.now() + CALL_LIMIT_MS;

  async function tryOnce(): Promise<Result> {
    const patience = new AbortController();
    const timer = setTimeout(() => patience.abort(), Math.min(TRY_LIMIT_MS, deadline - performance.now()));
    try {
      return await take(await sendSigned({ ...call, service: "s3", path, signal: patience.signal }));
    } finally {
      clearTimeout(timer);
    }
  }

  async function keepTrying([pause, ...later]: number[]): Promise<Result> {
    try {
      return await queued(tryOnce);
    } catch (error) {
      if (pause === undefined || performance.now() + 2 * pause > deadline) throw error;
      await sleep(pause);
      return keepTrying(later);
    }
  }

  return within(CALL_LIMIT_MS, keepTrying(PAUSES_MS)).catch((error: unknown) => {
    throw unavailable("S3", error);
  });
}

function expecting(statuses: number[], answer: IncomingMessage): IncomingMessage {
  if (statuses.includes(answer.statusCode ?? 500)) return answer;
  answer.resume();
  throw new Error(`S3 answered ${answer.statusCode}`);
}

/** Returns what `parse` makes of the object, or undefined when S3 says that it has no such key. */
export function readObject<Value>(object: S3Object, parse: (bytes: Buffer) => Value): Promise<Value | undefined> {
  return callS3(object, { method: "GET", headers: {} }, async (answer) => {
    const bytes = await buffer(expecting([200, 404], answer));
    if (answer.statusCode === 200) return parse(bytes);
    if (!bytes.includes("<Code>NoSuchKey</Code>")) throw new Error("S3 answered 404, and not for the key");
  });
}

/** Reads a part of an object that must exist. */
export function readRange(object: S3Object, start: number, length: number): Promise<Buffer> {
  const headers = { range: `bytes=${start}-${start + length - 1}` };
  return callS3(object, { method: "GET", headers }, (answer) => buffer(expecting([206], answer)));
}

export async function writeObject(object: S3Object, body: Buffer): Promise<void> {
  const headers = { "content-type": "application/octet-stream" };
  await callS3(object, { method: "PUT", headers, body }, (answer) => buffer(expecting([200], answer)));
}

/** Returns S3's answer to a viewer's conditional or partial read, with its body still to come. */
export function openObject(object: S3Object, call: Call): Promise<IncomingMessage> {
  return callS3(object, call, async (answer) =>
    expecting([200, 206, 304, 416], answer).setTimeout(SILENCE_LIMIT_MS, () =>
      answer.destroy(unavailable("S3", new Error("S3 fell silent"))),
    ),
  );
}
