// One signed call to AWS. The SDK's clients take longer to load than all of our own code, and Next.js wraps the global
// `fetch` in its cache.
import type { IncomingMessage } from "node:http";
import { type AwsRequest, signRequest } from "../../authorizer/lambda/signer.ts";
import { variable } from "../support/environment.ts";

export function sendSigned(call: AwsRequest & { signal: AbortSignal }): Promise<IncomingMessage> {
  // Outside a stack this names the cause, where the call would go to a host that does not exist.
  variable("AWS_REGION");
  const { url, method, headers } = signRequest(call, process.env);
  const { request } =
    url.protocol === "https:" ? process.getBuiltinModule("node:https") : process.getBuiltinModule("node:http");
  return new Promise((resolve, reject) => {
    request(url, { method, headers, signal: call.signal }, resolve).on("error", reject).end(call.body);
  });
}
