import { type ChildProcess, fork } from "node:child_process";
import { randomUUID } from "node:crypto";
import type { Log } from "../support/errors.ts";
import { forwardOutput, siblingModule } from "../support/processes.ts";
import type { FunctionError, InstanceMessage } from "./messages.ts";

const INIT_LIMIT_MS = 10_000;
/** Lambda turns these features off, unless `NODE_OPTIONS` names them. So an archive that needs them fails there. */
export const lambdaFlags = (nodeOptions = ""): string[] =>
  ["require-module", "detect-module"]
    .filter((feature) => !nodeOptions.includes(`--experimental-${feature}`))
    .map((feature) => `--no-experimental-${feature}`);

export interface InstanceOptions {
  functionArn: string;
  codeDir: string;
  environment: Record<string, string>;
  timeoutMs: number;
  log: Log;
}

/** Takes a function's answer as it is written. */
export interface PayloadSink {
  write(bytes: Uint8Array): void;
  end(): void;
}

/** One process of a function. */
export class Instance {
  readonly exited: Promise<void>;
  readonly #options: InstanceOptions;
  readonly #child: ChildProcess;
  #alive = true;
  #sink: PayloadSink | undefined;
  #settle: ((error?: FunctionError) => void) | undefined;

  constructor(options: InstanceOptions) {
    this.#options = options;
    this.#child = fork(siblingModule(import.meta.url, "runtime"), {
      cwd: options.codeDir,
      env: options.environment,
      execArgv: lambdaFlags(options.environment.NODE_OPTIONS),
      serialization: "advanced",
      stdio: ["ignore", "pipe", "pipe", "ipc"],
    });
    forwardOutput(this.#child, options.log);
    this.#child.on("message", (message: InstanceMessage) => {
      if (message.kind === "chunk") this.#sink?.write(message.bytes);
      else if (message.kind === "end") this.#sink?.end();
      else this.#settle?.(message.kind === "failed" ? message.error : undefined);
    });
    this.exited = new Promise((resolve) => {
      const onGone = (cause: unknown) => {
        this.#alive = false;
        this.#settle?.({ errorType: "Runtime.ExitError", errorMessage: `The instance ended (${cause}).` });
        resolve();
      };
      this.#child.on("exit", (code, signal) => onGone(signal ?? `exit code ${code}`));
      this.#child.on("error", (error) => {
        this.#child.kill("SIGKILL");
        onGone(error.message);
      });
    });
  }

  get alive(): boolean {
    return this.#alive;
  }

  /** Waits until the handler is loaded. Lambda lets a slow start run on into the function's own time. */
  initialise(): Promise<FunctionError | undefined> {
    return this.#outcomeWithin(INIT_LIMIT_MS + this.#options.timeoutMs);
  }

  invoke(eventJson: string, sink: PayloadSink): Promise<FunctionError | undefined> {
    const { functionArn, timeoutMs } = this.#options;
    this.#sink = sink;
    this.#child.send({ eventJson, functionArn, requestId: randomUUID(), deadline: Date.now() + timeoutMs });
    return this.#outcomeWithin(timeoutMs);
  }

  kill(): Promise<void> {
    this.#alive = false;
    this.#child.kill("SIGKILL");
    return this.exited;
  }

  #outcomeWithin(limitMs: number): Promise<FunctionError | undefined> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        void this.kill();
        this.#settle?.({ errorType: "Sandbox.Timedout", errorMessage: `Timed out after ${limitMs / 1000} s.` });
      }, limitMs);
      this.#settle = (error) => {
        clearTimeout(timer);
        this.#settle = undefined;
        this.#sink = undefined;
        resolve(error);
      };
    });
  }
}
