// How S3 holds a request from another origin against a bucket's CORS rules.
import type { Declared } from "../program/declaration.ts";
import { type HeaderLines, headerValue, type WireRequest } from "../support/http.ts";
import type { BUCKET_CORS } from "./bucket-kinds.ts";

export type CorsRule = Declared<typeof BUCKET_CORS>["corsRules"][number];

/** A pattern's one `*` stands for any text, or for none. */
export function matchesPattern(pattern: string, text: string): boolean {
  const [start = "", end] = pattern.split("*");
  if (end === undefined) return text === pattern;
  return text.startsWith(start) && text.slice(start.length).endsWith(end);
}

/** What the browser sends, or in a preflight, what it asks to send. */
function intentOf({ method, headers }: WireRequest): { method: string; headerNames: string[] } {
  if (method !== "OPTIONS") return { method, headerNames: [] };
  const names = headerValue(headers, "access-control-request-headers") ?? "";
  return {
    method: headerValue(headers, "access-control-request-method") ?? method,
    headerNames: names.toLowerCase().match(/[^\s,]+/g) ?? [],
  };
}

/** Returns the CORS headers of the first rule that matches the request, or undefined if none does. */
export function corsHeadersFor(request: WireRequest, rules: CorsRule[]): HeaderLines | undefined {
  const origin = headerValue(request.headers, "origin");
  if (origin === undefined) return undefined;
  const { method, headerNames } = intentOf(request);
  const rule = rules.find(
    ({ allowedOrigins, allowedMethods, allowedHeaders }) =>
      allowedOrigins.some((pattern) => matchesPattern(pattern, origin)) &&
      allowedMethods.some((allowed) => allowed === method) &&
      headerNames.every((name) => allowedHeaders.some((pattern) => matchesPattern(pattern.toLowerCase(), name))),
  );
  if (!rule) return undefined;

  const isForAnyOrigin = rule.allowedOrigins.includes("*");
  const lines: HeaderLines = [
    ["Access-Control-Allow-Origin", isForAnyOrigin ? "*" : origin],
    ["Access-Control-Allow-Credentials", isForAnyOrigin ? "" : "true"],
    ["Access-Control-Allow-Methods", rule.allowedMethods.join(", ")],
    ["Access-Control-Allow-Headers", headerNames.join(", ")],
    ["Access-Control-Expose-Headers", rule.exposeHeaders.join(", ")],
    ["Access-Control-Max-Age", `${rule.maxAgeSeconds ?? ""}`],
    ["Vary", "Origin, Access-Control-Request-Headers, Access-Control-Request-Method"],
  ];
  return lines.filter(([, value]) => value !== "");
}
