// One signed call to AWS, with the credentials that Lambda puts in the environment. The SDK's clients take longer to
// load than all of our own code, and Next.js wraps the global `fetch` in its cache.
import type { IncomingMessage } from "node:http";
import aws4 from "aws4";
import { endpointOf, type JsonService } from "../../authorizer/lambda/aws.ts";
import { variable } from "../support/environment.ts";

export interface AwsRequest {
  service: JsonService | "s3";
  method?: string;
  path?: string;
  headers: Record<string, string>;
  body?: string | Buffer;
  signal: AbortSignal;
}

export function sendSigned({
  service,
  method = "POST",
  path = "/",
  body,
  ...rest
}: AwsRequest): Promise<IncomingMessage> {
  const region = variable("AWS_REGION");
  const endpoint = endpointOf(service, process.env);
  const url = new URL(endpoint.pathname.replace(/\/$/, "") + path, endpoint);
  const unsigned = { service, region, method, host: url.host, path: url.pathname, body, headers: rest.headers };
  const { headers } = aws4.sign(unsigned);
  const { request } =
    url.protocol === "https:" ? process.getBuiltinModule("node:https") : process.getBuiltinModule("node:http");
  return new Promise((resolve, reject) => {
    request(url, { method, headers, signal: rest.signal }, resolve).on("error", reject).end(body);
  });
}
