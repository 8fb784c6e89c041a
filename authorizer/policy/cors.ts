// Calls from pages on other origins. They never get Access-Control-Allow-Credentials, so no browser sends them cookies.
import type { HeaderReader } from "../tokens/credentials.ts";
import { rulesFor } from "./matching.ts";
import type { Policy } from "./rules.ts";

type Headers = Record<string, string>;

const PREFLIGHT_MAX_AGE_SECONDS = 600;

/** The request's origin, if a rule for the path lists it, and so does each other rule that closes the path. */
export function listedOrigin(policy: Policy, path: string, header: HeaderReader): string | undefined {
  const origin = header("origin");
  const rules = origin ? rulesFor(policy, path) : [];
  if (!origin || rules === "ambiguous") return undefined;
  const concerned = rules.filter(({ allow, cors }) => cors || allow !== "anyone");
  return concerned.length > 0 && concerned.every(({ cors }) => cors?.origins.includes(origin)) ? origin : undefined;
}

export const corsOriginsOf = ({ rules }: Policy): string[] => [
  ...new Set(rules.flatMap(({ cors }) => cors?.origins ?? [])),
];

export const isPreflight = (method: string, header: HeaderReader): boolean =>
  method === "OPTIONS" && Boolean(header("access-control-request-method"));

/** Returns the headers that let `origin` read an answer or a refusal. */
export const corsHeaders = (origin: string): Headers => ({
  "access-control-allow-origin": origin,
  "access-control-expose-headers": "*",
  vary: "Origin",
});

/** Any method and header may be tried: the policy judges the request itself. */
export function preflightHeaders(origin: string, header: HeaderReader): Headers {
  const asked = (name: string): string => header(`access-control-request-${name}`)?.replace(/[^\w ,.-]/g, "") ?? "";
  return {
    "access-control-allow-origin": origin,
    "access-control-allow-methods": asked("method"),
    "access-control-allow-headers": asked("headers") || "authorization",
    "access-control-max-age": String(PREFLIGHT_MAX_AGE_SECONDS),
    vary: "Origin, Access-Control-Request-Method, Access-Control-Request-Headers",
  };
}
