import type { APIGatewayRequestAuthorizerEvent } from "aws-lambda";
import type { HeaderReader } from "../tokens/credentials.ts";

/** Header names arrive in the client's letter case, and `headers` keeps only the last of several lines. */
export function headersOf({
  headers,
  multiValueHeaders,
}: Pick<APIGatewayRequestAuthorizerEvent, "headers" | "multiValueHeaders">): HeaderReader {
  const sent = multiValueHeaders ?? headers ?? {};
  const typedNames = Object.keys(sent);
  // A request has dozens of headers and few are asked for, so a search beats an index.
  return (name) => {
    let lines: string[] | undefined;
    for (const typed of typedNames) {
      if (typed.length === name.length && typed.toLowerCase() === name) lines = (lines ?? []).concat(sent[typed] ?? []);
    }
    return lines?.join(name === "cookie" ? "; " : ", ");
  };
}
