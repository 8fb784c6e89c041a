import { Instance, type InstanceOptions, type PayloadSink } from "./instance.ts";
import type { FunctionError } from "./messages.ts";

const MAX_INSTANCES = 12;
/** Lambda would start an instance at once. On one machine, a busy instance is usually free sooner. */
const PATIENCE_MS = 100;
const MAX_PAYLOAD_BYTES = 6 * 1024 * 1024;
const STOPPED: FunctionError = { errorType: "ServiceException", errorMessage: "The local stack is stopping." };

export type InvocationResult = { payload: Buffer; error?: undefined } | { error: FunctionError };

interface Waiter {
  since: number;
  resolve(instance: Instance | FunctionError): void;
}

function tooLarge(errorType: string): FunctionError {
  return { errorType, errorMessage: `The payload is larger than ${MAX_PAYLOAD_BYTES} bytes.` };
}

/** The instances of one function, each busy with at most one invocation. */
export class Pool {
  readonly #options: InstanceOptions;
  readonly #instances = new Set<Instance>();
  readonly #waiters: Waiter[] = [];
  #idle: Instance[] = [];
  #isGrowing = false;
  #isStopped = false;
  #growthTimer: NodeJS.Timeout | undefined;

  constructor(options: InstanceOptions) {
    this.#options = options;
  }

  async invoke(event: unknown): Promise<InvocationResult> {
    const chunks: Uint8Array[] = [];
    const error = await this.invokeWithStream(event, { write: (bytes) => chunks.push(bytes), end() {} });
    if (error) return { error };
    const payload = Buffer.concat(chunks);
    return payload.length > MAX_PAYLOAD_BYTES ? { error: tooLarge("Function.ResponseSizeTooLarge") } : { payload };
  }

  async invokeWithStream(event: unknown, sink: PayloadSink): Promise<FunctionError | undefined> {
    if (this.#isStopped) return STOPPED;
    const eventJson = JSON.stringify(event);
    if (Buffer.byteLength(eventJson) > MAX_PAYLOAD_BYTES) return tooLarge("RequestTooLargeException");
    const instance = await new Promise<Instance | FunctionError>((resolve) => {
      this.#waiters.push({ since: performance.now(), resolve });
      this.#dispatch();
    });
    if (!(instance instanceof Instance)) return instance;
    const error = await instance.invoke(eventJson, sink);
    this.#idle.push(instance);
    this.#dispatch();
    return error;
  }

  async killInstances(): Promise<void> {
    await Promise.all([...this.#instances].map((instance) => instance.kill()));
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    clearTimeout(this.#growthTimer);
    for (const waiter of this.#waiters.splice(0)) waiter.resolve(STOPPED);
    await this.killInstances();
  }

  #dispatch(): void {
    clearTimeout(this.#growthTimer);
    this.#idle = this.#idle.filter((instance) => instance.alive);
    while (this.#waiters.length > 0) {
      const warmest = this.#idle.pop();
      if (!warmest) break;
      this.#waiters.shift()?.resolve(warmest);
    }
    const [oldest] = this.#waiters;
    if (!oldest || this.#isGrowing || this.#instances.size >= MAX_INSTANCES) return;
    const patienceLeft = this.#instances.size === 0 ? 0 : oldest.since + PATIENCE_MS - performance.now();
    if (patienceLeft > 0) this.#growthTimer = setTimeout(() => this.#dispatch(), patienceLeft);
    else void this.#grow();
  }

  async #grow(): Promise<void> {
    this.#isGrowing = true;
    const instance = new Instance(this.#options);
    this.#instances.add(instance);
    void instance.exited.then(() => {
      this.#instances.delete(instance);
      this.#dispatch();
    });
    const error = await instance.initialise();
    if (error) {
      void instance.kill();
      this.#waiters.shift()?.resolve(error);
    } else {
      this.#idle.push(instance);
    }
    this.#isGrowing = false;
    this.#dispatch();
  }
}
