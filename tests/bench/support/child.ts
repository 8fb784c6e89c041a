import { fork } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import { join } from "node:path";
import { lambdaFlags } from "../../../local/lambda/instance.ts";

/**
 * Runs one of processes/ in a function's folder, with only the given environment. Its log goes to a file: a pipe would
 * wake this process at every line, and that would show on the child's clock.
 */
export function startChild(script, { folder, env, flags = [] }) {
  const logFile = join(folder, "stdout.log");
  const log = openSync(logFile, "w");
  const child = fork(join(import.meta.dirname, "../processes", script), {
    cwd: folder,
    env,
    execArgv: [...lambdaFlags(env.NODE_OPTIONS), ...flags],
    serialization: "advanced",
    stdio: ["ignore", log, "inherit", "ipc"],
  });
  closeSync(log);
  const exited = new Promise((resolve) => child.once("exit", resolve));
  return {
    logFile,
    ask(message) {
      child.send(message);
      const failed = exited.then((code) => Promise.reject(new Error(`${script} in ${folder} ended with ${code}.`)));
      return Promise.race([new Promise((resolve) => child.once("message", resolve)), failed]);
    },
    async [Symbol.asyncDispose]() {
      child.kill();
      await exited;
    },
  };
}
