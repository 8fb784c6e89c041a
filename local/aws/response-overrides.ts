// The query keys by which a read of S3 sets headers of its own answer, such as the name to save a file under.
import { type Answer, type HeaderLines, withoutHeaders } from "../support/http.ts";
import { s3Error } from "./object-answer.ts";

export const isOverride = (queryKey: string): boolean =>
  /^response-(cache-control|content-(disposition|encoding|language|type)|expires)$/.test(queryKey);

export function withOverrides(answer: Answer, query: string): Answer {
  const overrides: HeaderLines = [...new URLSearchParams(query)]
    .filter(([key]) => isOverride(key))
    .map(([key, value]) => [key.slice("response-".length), value]);
  if (overrides.some(([, value]) => /[^\t -~\x80-\xff]/.test(value))) {
    return s3Error(400, "InvalidArgument", "A response-* value must fit a header, in ISO-8859-1. Use filename*.");
  }
  if (answer.status >= 300) return answer;
  const names = overrides.map(([name]) => name);
  return { ...answer, headers: [...withoutHeaders(answer.headers, names), ...overrides] };
}
