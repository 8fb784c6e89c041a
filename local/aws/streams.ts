import { randomBytes } from "node:crypto";
import { functionNamed, type LocalFunction } from "../lambda/functions.ts";
import { type DeclaredResource, declared, mustExist } from "../program/declaration.ts";
import type { Log } from "../support/errors.ts";
import { readState, writeState } from "../support/files.ts";
import type { ItemChange } from "./dynamodb.ts";
import type { Iam } from "./iam.ts";
import { QUEUE } from "./queue.ts";
import { type DeadLetter, STREAM_MAPPING, StreamConsumer, type StreamRecord } from "./stream-consumer.ts";
import type { Table } from "./tables.ts";

const STREAM_ACTIONS = ["dynamodb:DescribeStream", "dynamodb:GetRecords", "dynamodb:GetShardIterator"];

/** Both by logical name. */
interface StreamState {
  backlogs: Record<string, StreamRecord[]>;
  queues: Record<string, DeadLetter[]>;
}

export interface Streams {
  /** The dead letters in each declared queue, by its logical name. */
  queues: Record<string, DeadLetter[]>;
  /** Appends records to a table's stream as they are, and waits for their delivery. */
  deliver(tableName: string, records: StreamRecord[]): Promise<void>;
  /** Resolves when no record waits for delivery. */
  drained(): Promise<void>;
}

export interface StreamsOptions {
  resources: DeclaredResource[];
  tables: Table[];
  functions: LocalFunction[];
  iam: Iam;
  stateFile: string;
  log: Log;
}

function recordOf({ table, key, before, after }: ItemChange, sequenceNumber: bigint): StreamRecord {
  const images = { Keys: key, ...(after && { NewImage: after }), ...(before && { OldImage: before }) };
  const changeName = after ? "MODIFY" : "REMOVE";
  return {
    eventID: randomBytes(16).toString("hex"),
    eventName: before ? changeName : "INSERT",
    eventVersion: "1.1",
    eventSource: "aws:dynamodb",
    awsRegion: table.region,
    eventSourceARN: table.computed.streamArn,
    dynamodb: {
      ApproximateCreationDateTime: Math.floor(Date.now() / 1000),
      ...images,
      SequenceNumber: String(sequenceNumber),
      SizeBytes: Buffer.byteLength(JSON.stringify(images)),
      StreamViewType: table.streamViewType,
    },
  };
}

/** Connects the tables' streams to their functions. Like AWS, it refuses a mapping whose role lacks a permission. */
export async function createStreams({ resources, tables, functions, iam, stateFile, log }: StreamsOptions) {
  const saved = readState<StreamState>(stateFile);
  const state: StreamState = { backlogs: {}, queues: {} };
  const queues = declared(resources, QUEUE);
  for (const { logicalName } of queues) state.queues[logicalName] = saved?.queues[logicalName] ?? [];

  const consumers: StreamConsumer[] = [];
  for (const mapping of declared(resources, STREAM_MAPPING)) {
    const target = functionNamed(functions, mapping.functionName);
    const source = tables.find(({ computed }) => computed.streamArn === mapping.eventSourceArn);
    mustExist(source, `a table with the stream ${mapping.eventSourceArn}`);
    const queueArn = mapping.destinationConfig?.onFailure.destinationArn;
    const queue = queues.find(({ arn }) => arn === queueArn);

    const needs = STREAM_ACTIONS.map((action) => ({ action, resource: mapping.eventSourceArn }));
    if (queueArn) needs.push({ action: "sqs:SendMessage", resource: mustExist(queue, `the queue ${queueArn}`).arn });
    for (const need of needs) {
      if (await iam.allows({ ...need, principal: target.roleArn })) continue;
      throw new Error(`The mapping "${mapping.logicalName}" needs ${need.action} on ${need.resource} in its role.`);
    }
    const backlog = saved?.backlogs[mapping.logicalName] ?? [];
    state.backlogs[mapping.logicalName] = backlog;
    const deadLetters = queue && state.queues[queue.logicalName];
    consumers.push(new StreamConsumer({ mapping, target, backlog, deadLetters, log }));
  }

  // Starting from the clock keeps the numbers rising across restarts, and gives them AWS's least length, 21 digits.
  let sequenceNumber = BigInt(Date.now()) * 10n ** 8n;

  function append(table: Table, record: StreamRecord): void {
    for (const consumer of consumers) if (consumer.streamArn === table.computed.streamArn) consumer.offer(record);
  }

  async function drained(): Promise<void> {
    await Promise.all(consumers.map((consumer) => consumer.drain()));
  }

  return {
    queues: state.queues,
    drained,
    async deliver(tableName: string, records: StreamRecord[]) {
      const table = tables.find(({ name, logicalName }) => name === tableName || logicalName === tableName);
      for (const record of records) append(mustExist(table, `the table ${tableName}`), record);
      await drained();
    },
    recordChange(change: ItemChange) {
      sequenceNumber += 1n;
      append(change.table, recordOf(change, sequenceNumber));
    },
    stop() {
      for (const consumer of consumers) consumer.stop();
    },
    save: () => writeState(stateFile, state),
  };
}
