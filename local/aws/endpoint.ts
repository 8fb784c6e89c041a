import type { Log } from "../support/errors.ts";
import { type Answer, headerValue, jsonAnswer, type WireRequest } from "../support/http.ts";
import { type Access, type Caller, callerOf, credentialOf } from "./caller.ts";
import type { Iam } from "./iam.ts";

type JsonServiceName = "dynamodb" | "sqs" | "ssm";
type RestServiceName = "s3" | "lambda";
export type AwsServiceName = JsonServiceName | RestServiceName;

const SERVICE_BY_TARGET = new Map<string, JsonServiceName>([
  ["DynamoDB_20120810", "dynamodb"],
  ["AmazonSQS", "sqs"],
  ["AmazonSSM", "ssm"],
]);

/** A service that speaks AWS's JSON protocol. */
export interface AwsService {
  /** What the call needs from IAM, or nothing when the operation is not modelled. */
  accessFor(operation: string, input: unknown): Access[] | undefined;
  call(operation: string, input: unknown): Promise<Answer>;
}

export function awsAnswer(body: unknown, status = 200): Answer {
  return jsonAnswer(status, body, "application/x-amz-json-1.0");
}

export function awsError(type: string, message: string): Answer {
  return awsAnswer({ __type: type, message }, 400);
}

export function serviceOf(request: WireRequest): AwsServiceName | undefined {
  const target = headerValue(request.headers, "x-amz-target");
  if (target) return SERVICE_BY_TARGET.get(target.split(".")[0] ?? "");
  const { service } = credentialOf(request);
  if (service === "lambda") return service;
  // A browser's preflight is not signed, and only a bucket answers one.
  return service === "s3" || request.method === "OPTIONS" ? "s3" : undefined;
}

export interface EndpointOptions {
  services: Record<JsonServiceName, AwsService>;
  restServices: Record<RestServiceName, (request: WireRequest, caller: Caller) => Promise<Answer>>;
  iam: Iam;
  region: string;
  log: Log;
}

/** The one address that functions get for every AWS service. */
export function createAwsEndpoint({ services, restServices, iam, region, log }: EndpointOptions) {
  function refuse(type: string, message: string): Answer {
    log(`[aws] ${type}: ${message}`);
    return awsError(type, message);
  }

  return async (request: WireRequest): Promise<Answer> => {
    const serviceName = serviceOf(request);
    if (!serviceName)
      return refuse("UnknownOperationException", "The local stack serves only DynamoDB, Lambda, S3, SQS and SSM.");
    const caller = callerOf(request, iam, `${region}/${serviceName}`);
    if (serviceName === "s3" || serviceName === "lambda") return restServices[serviceName](request, caller);
    const operation = headerValue(request.headers, "x-amz-target")?.split(".")[1] ?? "";
    let input: unknown;
    try {
      input = JSON.parse(request.body.toString());
    } catch {
      return refuse("SerializationException", "The body is not JSON.");
    }

    const service = services[serviceName];
    const needs = service.accessFor(operation, input);
    if (!needs)
      return refuse("UnknownOperationException", `The local stack does not model ${serviceName}:${operation}.`);
    if (caller.fault) {
      const { kind, message } = caller.fault;
      return refuse(kind === "unknown-key" ? "UnrecognizedClientException" : "InvalidSignatureException", message);
    }
    for (const need of needs) {
      const denial = await caller.denialOf(need);
      if (denial) return refuse("AccessDeniedException", denial);
    }
    return service.call(operation, input);
  };
}
