// One Lambda instance: loads the handler from the working folder, and runs one invocation at a time.
import { existsSync } from "node:fs";
import { flushCompileCache } from "node:module";
import { resolve } from "node:path";
import { Writable } from "node:stream";
import { finished } from "node:stream/promises";
import { pathToFileURL } from "node:url";
import { withLocalAws } from "./aws-fetch.ts";
import type { FunctionError, InstanceMessage, Invocation } from "./messages.ts";
import { makeReadOnly } from "./read-only.ts";

type Handler = (event: unknown, ...rest: unknown[]) => unknown;

const streamingHandlers = new WeakSet<Handler>();
const sendToPool = process.send?.bind(process);
// Lambda gives a function no such channel, and some libraries talk on one when they find it.
delete process.send;
process.on("disconnect", () => process.exit());

makeReadOnly(process.cwd());
globalThis.fetch = withLocalAws(fetch, process.env.AWS_ENDPOINT_URL ?? "", process.env.AWS_ACCESS_KEY_ID ?? "");

function tell(message: InstanceMessage, whenSent: () => void = () => {}): void {
  sendToPool?.(message, whenSent);
}

function describe(error: unknown): FunctionError {
  return error instanceof Error
    ? { errorType: error.name, errorMessage: error.message }
    : { errorType: typeof error, errorMessage: String(error) };
}

class ResponseStream extends Writable {
  override _write(bytes: Buffer, _encoding: string, next: () => void): void {
    tell({ kind: "chunk", bytes }, () => next());
  }

  override _final(next: () => void): void {
    tell({ kind: "end" }, () => next());
  }

  /** The type describes the invocation's payload, and the gateway does not look at it. */
  setContentType(): void {}
}

Object.assign(globalThis, {
  awslambda: {
    streamifyResponse(handler: Handler) {
      streamingHandlers.add(handler);
      return handler;
    },
    HttpResponseStream: {
      from(stream: Writable, prelude: unknown) {
        stream.write(Buffer.concat([Buffer.from(JSON.stringify(prelude)), Buffer.alloc(8)]));
        return stream;
      },
    },
  },
});

async function loadHandler(setting: string): Promise<Handler> {
  const [, moduleName, exportName = ""] = /^(.*)\.([^.]+)$/.exec(setting) ?? [];
  const file = [".js", ".mjs", ".cjs"].map((extension) => resolve(`${moduleName}${extension}`)).find(existsSync);
  if (!file) throw new Error(`The archive has no module for the handler ${setting}.`);
  const exported = await import(pathToFileURL(file).href);
  const handler = exported[exportName] ?? exported.default?.[exportName];
  if (typeof handler !== "function") throw new Error(`${setting} is undefined or not exported.`);
  if (handler.length > 2 && !streamingHandlers.has(handler)) {
    throw new Error(`${setting} takes a callback, which nodejs24.x does not support.`);
  }
  return handler;
}

async function run(handler: Handler, { eventJson, requestId, functionArn, deadline }: Invocation): Promise<void> {
  const event: unknown = JSON.parse(eventJson);
  const context = {
    awsRequestId: requestId,
    invokedFunctionArn: functionArn,
    functionName: process.env.AWS_LAMBDA_FUNCTION_NAME,
    functionVersion: process.env.AWS_LAMBDA_FUNCTION_VERSION,
    memoryLimitInMB: process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE,
    getRemainingTimeInMillis: () => deadline - Date.now(),
  };
  const stream = new ResponseStream();
  const streamEnded = finished(stream);
  if (streamingHandlers.has(handler)) {
    await Promise.all([streamEnded, (async () => handler(event, stream, context))()]);
  } else {
    stream.end(JSON.stringify((await handler(event, context)) ?? null));
    await streamEnded;
  }
}

try {
  const handler = await loadHandler(process.env._HANDLER ?? "");
  process.on("message", (invocation: Invocation) => {
    run(handler, invocation).then(
      // An instance ends by SIGKILL, so a compile cache, if there is one, is written now.
      () => tell({ kind: "done" }, () => flushCompileCache()),
      (error) => tell({ kind: "failed", error: describe(error) }),
    );
  });
  tell({ kind: "ready" });
} catch (error) {
  tell({ kind: "failed", error: describe(error) });
}
