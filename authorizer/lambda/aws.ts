// AWS's endpoints and protocols, in place of its SDK, which would take several times the rest of a cold start to load.

export type Environment = Record<string, string | undefined>;

const JSON_PROTOCOLS = {
  dynamodb: { target: "DynamoDB_20120810", type: "application/x-amz-json-1.0" },
  ssm: { target: "AmazonSSM", type: "application/x-amz-json-1.1" },
  sqs: { target: "AmazonSQS", type: "application/x-amz-json-1.0" },
};
export type JsonService = keyof typeof JSON_PROTOCOLS;

/** AWS's domains other than amazonaws.com, by the start of a region's name. */
const OTHER_DOMAINS = {
  "cn-": "amazonaws.com.cn",
  "eusc-": "amazonaws.eu",
  "us-iso-": "c2s.ic.gov",
  "us-isob-": "sc2s.sgov.gov",
  "us-isof-": "csp.hci.ic.gov",
  "eu-isoe-": "cloud.adc-e.uk",
};

export const awsDomainOf = (region = ""): string =>
  Object.entries(OTHER_DOMAINS).find(([start]) => region.startsWith(start))?.[1] ?? "amazonaws.com";

export function endpointOf(service: string, env: Environment): URL {
  const given = env[`AWS_ENDPOINT_URL_${service.toUpperCase()}`]?.trim() || env.AWS_ENDPOINT_URL?.trim();
  return new URL(given || `https://${service}.${env.AWS_REGION}.${awsDomainOf(env.AWS_REGION)}`);
}

export function jsonHeaders(service: JsonService, operation: string): Record<string, string> {
  const { target, type } = JSON_PROTOCOLS[service];
  return { "Content-Type": type, "X-Amz-Target": `${target}.${operation}` };
}
