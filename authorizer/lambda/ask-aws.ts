import { type Environment, type JsonService, jsonHeaders } from "./aws.ts";
import { requestJson } from "./http.ts";

/** Makes one call in a JSON protocol. The signer is loaded on first use, since many instances never need it. */
export async function askAws(
  service: JsonService,
  operation: string,
  input: object,
  env: Environment,
): Promise<unknown> {
  const { signRequest } = await import("./signer.ts");
  const body = JSON.stringify(input);
  const { url, method, headers } = signRequest({ service, headers: jsonHeaders(service, operation), body }, env);
  return requestJson(url.href, { method, headers, body });
}
