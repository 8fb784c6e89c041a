// The one signer of AWS requests. It takes the credentials that Lambda puts in the environment.
import aws4 from "aws4";
import { type Environment, endpointOf, type JsonService } from "./aws.ts";

export interface AwsRequest {
  service: JsonService | "s3" | "lambda";
  method?: string;
  path?: string;
  headers: Record<string, string>;
  body?: string | Buffer;
}

export function signRequest({ service, method = "POST", path = "/", headers, body }: AwsRequest, env: Environment) {
  const endpoint = endpointOf(service, env);
  const url = new URL(endpoint.pathname.replace(/\/$/, "") + path, endpoint);
  const signed = aws4.sign(
    { service, region: env.AWS_REGION, method, host: url.host, path: url.pathname, headers, body },
    {
      accessKeyId: env.AWS_ACCESS_KEY_ID,
      secretAccessKey: env.AWS_SECRET_ACCESS_KEY,
      sessionToken: env.AWS_SESSION_TOKEN,
    },
  );
  return { url, method, headers: signed.headers };
}
