// The JSON protocol of DynamoDB, SSM and SQS.
import { text as readText } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import pLimit from "p-limit";
import { type JsonService, jsonHeaders } from "../../authorizer/lambda/aws.ts";
import { within } from "../../authorizer/support/time.ts";
import { perInstance } from "../support/per-instance.ts";
import { sendSigned } from "./signed-request.ts";

type Fields = Record<string, unknown>;

/** With no limit, a hang would become the gateway's timeout. A call's limit covers its wait in the queue and all its tries. */
const CALL_LIMIT_MS = 3500;
const TRY_LIMIT_MS = 1500;
/** Each call under way takes a connection, and a function's share of a core cannot set up hundreds in time. */
const MOST_IN_FLIGHT = 12;
const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 800;

const THROTTLED = /^(Throttling|ProvisionedThroughputExceeded|RequestLimitExceeded)/;

/** AWS's own word that it did not carry a try out. */
export class AwsRefusal extends Error {
  override readonly name = "AwsRefusal";
  readonly code: string;
  /** An earlier try got no clear answer, so it may have been carried out. */
  readonly followsDoubt: boolean;

  constructor(answer: Fields, followsDoubt: boolean) {
    const code = String(answer.__type ?? "UnknownError").replace(/.*#/, "");
    super(`${code}: ${answer.message ?? answer.Message ?? "no message"}`);
    this.code = code;
    this.followsDoubt = followsDoubt;
  }
}

/** Tells an `AwsRefusal` by its name, as each bundle has its own class. */
export const isRefusal = (error: unknown): error is AwsRefusal => error instanceof Error && error.name === "AwsRefusal";

function bytesToText(this: Fields, key: string, value: unknown): unknown {
  const original = this[key]; // `value` has been through a Buffer's own toJSON
  return original instanceof Uint8Array ? Buffer.from(original).toString("base64") : value;
}

function textToBytes(key: string, value: unknown): unknown {
  const decode = (text: string): Uint8Array => new Uint8Array(Buffer.from(text, "base64"));
  if (key === "B" && typeof value === "string") return decode(value);
  return key === "BS" && Array.isArray(value) ? value.map(decode) : value;
}

async function tryOnce(service: JsonService, operation: string, body: string, followsDoubt: boolean): Promise<Fields> {
  const headers = jsonHeaders(service, operation);
  const response = await sendSigned({ service, headers, body, signal: AbortSignal.timeout(TRY_LIMIT_MS) });
  const { statusCode: status = 500 } = response;
  const answer: Fields = JSON.parse(await readText(response), textToBytes);
  if (status === 200) return answer;
  throw status < 500 ? new AwsRefusal(answer, followsDoubt) : new Error(`AWS answered ${status}`);
}

/** Throttling is waited out for as long as there is time. A try with no clear answer is repeated once. */
async function keepTrying(send: (followsDoubt: boolean) => Promise<Fields>, deadline: number): Promise<Fields> {
  let followsDoubt = false;
  for (let longest = FIRST_PAUSE_MS; ; longest = Math.min(2 * longest, LONGEST_PAUSE_MS)) {
    try {
      return await send(followsDoubt);
    } catch (error) {
      const pause = longest * (0.5 + Math.random() / 2);
      const mayPass = isRefusal(error) ? THROTTLED.test(error.code) : !followsDoubt;
      if (!mayPass || performance.now() + 2 * pause > deadline) throw error;
      followsDoubt ||= !isRefusal(error);
      await sleep(pause);
    }
  }
}

export function callAws(service: JsonService, operation: string, input: Fields): Promise<Fields> {
  const body = JSON.stringify(input, bytesToText);
  const deadline = performance.now() + CALL_LIMIT_MS;
  const queued = perInstance(`calls to ${service}`, () => pLimit(MOST_IN_FLIGHT));
  const send = (followsDoubt: boolean): Promise<Fields> =>
    queued(() => {
      // Its caller has been told that it failed, so it must not land now.
      if (performance.now() > deadline) throw new Error("its turn came too late");
      return tryOnce(service, operation, body, followsDoubt);
    });
  return within(CALL_LIMIT_MS, keepTrying(send, deadline));
}
