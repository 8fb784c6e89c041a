import { functionNamed, type LocalFunction } from "../lambda/functions.ts";
import { type DeclaredResource, declared, mustExist } from "../program/declaration.ts";
import type { Log } from "../support/errors.ts";
import { readState, writeState } from "../support/files.ts";
import type { Iam } from "./iam.ts";
import { QUEUE, Queue, type QueueState } from "./queue.ts";
import { consumeQueue, QUEUE_MAPPING } from "./queue-consumer.ts";

const CONSUMER_ACTIONS = ["sqs:ReceiveMessage", "sqs:DeleteMessage", "sqs:GetQueueAttributes"];

export interface QueuesOptions {
  resources: DeclaredResource[];
  functions: LocalFunction[];
  iam: Iam;
  stateFile: string;
  log: Log;
}

/** Connects the queues to their functions. It refuses the mappings that Lambda refuses. */
export async function createQueues({ resources, functions, iam, stateFile, log }: QueuesOptions) {
  const saved = readState<Record<string, QueueState>>(stateFile);
  const queues = declared(resources, QUEUE).map((settings) => new Queue(settings, saved?.[settings.name]));
  const misnamed = queues.find(({ settings: s }) => s.isOurs && s.fifoQueue !== s.name.endsWith(".fifo"));
  if (misnamed) {
    throw new Error(`The name of "${misnamed.settings.logicalName}" must end in .fifo if, and only if, it is FIFO.`);
  }

  const consumers: ReturnType<typeof consumeQueue>[] = [];
  for (const mapping of declared(resources, QUEUE_MAPPING)) {
    const { logicalName, eventSourceArn: resource } = mapping;
    const target = functionNamed(functions, mapping.functionName);
    const found = queues.find(({ settings }) => settings.arn === resource);
    const queue = mustExist(found, `the queue ${resource}`);
    for (const action of CONSUMER_ACTIONS) {
      if (await iam.allows({ action, resource, principal: target.roleArn })) continue;
      throw new Error(`The mapping "${logicalName}" needs ${action} on ${resource} in its role.`);
    }
    if (target.timeoutSeconds > queue.settings.visibilityTimeoutSeconds) {
      throw new Error(
        `The mapping "${logicalName}" needs a visibility timeout no shorter than its function's timeout.`,
      );
    }
    const deadLetterArn = queue.settings.redrivePolicy?.deadLetterTargetArn;
    const deadLetters = queues.find(({ settings }) => settings.arn === deadLetterArn);
    if (deadLetterArn) queue.deadLetters = mustExist(deadLetters, `the queue ${deadLetterArn}`);
    const consumer = consumeQueue(queue, mapping, target, log);
    queue.onMessage = consumer.poll;
    consumers.push(consumer);
  }

  return {
    queues,
    resume() {
      for (const consumer of consumers) consumer.poll();
    },
    stop() {
      for (const consumer of consumers) consumer.stop();
    },
    save: () => writeState(stateFile, Object.fromEntries(queues.map(({ settings, state }) => [settings.name, state]))),
  };
}
