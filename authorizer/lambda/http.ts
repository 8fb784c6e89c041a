import type { IncomingHttpHeaders, OutgoingHttpHeaders } from "node:http";
import { FETCH_TIMEOUT_MS, isRecord } from "../support/json.ts";

const MAX_ANSWER_BYTES = 8 * 1024 * 1024;

export interface TextRequest {
  method?: string;
  headers?: OutgoingHttpHeaders;
  body?: string;
  timeoutMs?: number;
}

export interface TextAnswer {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
}

/** Sends a request with Node's own client, because the first use of the global `fetch` costs a cold start about as much as all the rest. */
export function requestText(url: string, options: TextRequest = {}): Promise<TextAnswer> {
  const { method, headers, body, timeoutMs = FETCH_TIMEOUT_MS } = options;
  const { request } = url.startsWith("https:")
    ? process.getBuiltinModule("node:https")
    : process.getBuiltinModule("node:http");
  let timer: NodeJS.Timeout | undefined;
  return new Promise<TextAnswer>((resolve, reject) => {
    const send = (): void => {
      const outgoing = request(url, { method, headers }, (response) => {
        const chunks: Buffer[] = [];
        let size = 0;
        response.on("data", (chunk: Buffer) => {
          chunks.push(chunk);
          size += chunk.length;
          if (size > MAX_ANSWER_BYTES) fail(`answered more than ${MAX_ANSWER_BYTES} bytes`);
        });
        response.on("error", reject).on("end", () => {
          resolve({ status: response.statusCode ?? 500, headers: response.headers, text: `${Buffer.concat(chunks)}` });
        });
      });
      const fail = (problem: string): void => void outgoing.destroy(new Error(`${url} ${problem}`));
      timer ??= setTimeout(() => reject(new Error(`${url} did not answer in time`)), timeoutMs);
      outgoing.setTimeout(timeoutMs, () => fail("did not answer in time"));
      // A kept connection may have been closed while Lambda held this instance frozen.
      outgoing.on("error", (error: NodeJS.ErrnoException) =>
        outgoing.reusedSocket && error.code === "ECONNRESET" ? send() : reject(error),
      );
      outgoing.end(body);
    };
    send();
  }).finally(() => clearTimeout(timer));
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Returns the error for an unexpected answer, with the gate's own words when it has some, since they name the service that is down. */
export function unexpected(url: string, { status, text }: TextAnswer): Error {
  const body = parse(text);
  const said = isRecord(body) && body.reason && typeof body.message === "string" ? `: ${body.message}` : "";
  return new Error(`${url} answered ${status}${said}`);
}

export async function requestJson(url: string, options?: TextRequest): Promise<unknown> {
  const answer = await requestText(url, options);
  if (answer.status !== 200) throw unexpected(url, answer);
  const body = parse(answer.text);
  if (body === undefined) throw new Error(`${url} did not answer JSON`);
  return body;
}
