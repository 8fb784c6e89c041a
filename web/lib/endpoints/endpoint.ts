import type { Realm } from "#authorizer/stack/realms.ts";

type Handler = (realm: Realm, request: Request) => Promise<Response>;

export interface Endpoint {
  load: () => Promise<Handler> | Handler;
  perMinute?: number;
  /** Without it, a page on another origin can neither post to it nor read it. */
  otherOrigins?: "may-post" | "may-read";
}
