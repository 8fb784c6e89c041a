// One instance of an app's function, called as the gateway would, so that a test can choose which instance answers.
import { mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { unpack } from "../../local/lambda/archive.ts";
import { Instance } from "../../local/lambda/instance.ts";
import { authorizerEvent } from "../support/authorizer-event.ts";

const PRELUDE_END = Buffer.alloc(8);

function eventFor(address, method, headers) {
  const [path, search] = address.split(/\?(.*)/s);
  const query = new URLSearchParams(search);
  const values = Object.fromEntries([...query.keys()].map((key) => [key, query.getAll(key)]));
  return { ...authorizerEvent(method, path, headers), multiValueQueryStringParameters: values };
}

/** Returns a new folder with the app's archive in it. */
export function unpackApp(stack) {
  const codeDir = realpathSync(mkdtempSync(join(tmpdir(), "realmgate-instance-")));
  const { inputs } = stack.local.resources.find(
    ({ type, name }) => type.startsWith("aws:lambda/function") && name === "realmgate-app",
  );
  unpack(readFileSync(inputs.code.path), codeDir, "app");
  return codeDir;
}

/** No instance can write to its folder, so several may share one. */
export function startInstanceIn(stack, codeDir) {
  const lines = [];
  const environment = { ...stack.app.environment, _HANDLER: "index.handler", LAMBDA_TASK_ROOT: codeDir };
  const instance = new Instance({ codeDir, environment, timeoutMs: 28_000, log: (line) => lines.push(line) });
  let idle = instance.initialise();

  return {
    lines,
    /** Resolves when the work that follows the last answer is done. */
    settled: () => idle,
    /** Resolves with the answer's last byte, while the invocation may go on. */
    async call(address, { method = "GET", headers = {} } = {}) {
      await idle;
      const chunks = [];
      const answered = Promise.withResolvers();
      const sink = { write: (bytes) => chunks.push(bytes), end: answered.resolve };
      idle = instance.invoke(JSON.stringify(eventFor(address, method, headers)), sink);
      await Promise.race([answered.promise, idle]);
      const payload = Buffer.concat(chunks);
      const split = payload.indexOf(PRELUDE_END);
      const { statusCode: status, headers: sent } = JSON.parse(payload.subarray(0, split));
      return { status, headers: sent, text: `${payload.subarray(split + PRELUDE_END.length)}` };
    },
    stop: () => instance.kill(),
  };
}

/** @param change May alter the unpacked archive before it starts. */
export async function startInstance(stack, change = () => {}) {
  const codeDir = unpackApp(stack);
  await change(codeDir);
  const instance = startInstanceIn(stack, codeDir);
  const stop = () => instance.stop().then(() => rmSync(codeDir, { recursive: true, force: true }));
  return { ...instance, stop };
}
