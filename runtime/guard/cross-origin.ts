import { corsHeaders, isPreflight, preflightHeaders } from "../../authorizer/policy/cors.ts";
import { namesOf } from "../../authorizer/policy/names.ts";
import { changing, type Head, type Incoming, type Serve, uncached } from "../http/exchange.ts";
import type { Guard } from "./create.ts";

function readableBy(origin: string, head: Head): Head {
  const own = Object.entries(head.headers).filter(([name]) => !name.startsWith("access-control-allow-"));
  const vary = head.headers.vary ? `${head.headers.vary}, Origin` : "Origin";
  return { ...head, headers: { ...Object.fromEntries(own), ...corsHeaders(origin), vary } };
}

/** Answers the preflight of an origin in the rule's `cors`, and lets that origin read whatever else is answered. */
export function withCors({ method, path, headers }: Incoming, { verifier, site }: Guard, serve: Serve): Serve {
  const header = (name: string): string | undefined => headers[name];
  const { origin } = headers;
  if (!origin || !namesOf(path, site).every((name) => verifier.corsOrigin({ path: name, header }))) return serve;
  if (isPreflight(method, header)) return uncached(204, preflightHeaders(origin, header));
  return (reply) => serve(changing(reply, (head) => readableBy(origin, head)));
}
