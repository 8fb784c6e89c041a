import type { Realm } from "#authorizer/stack/realms.ts";

export type Handler = (realm: Realm, request: Request) => Promise<Response>;

export interface Endpoint {
  /** Loads its code on first use, so that serving keys does not wait for Better Auth. */
  load: () => Promise<Handler> | Handler;
  /** The limit for one address. */
  perMinute?: number;
  /** Without it, a page on another origin can neither post to it nor read it. */
  otherOrigins?: "may-post" | "may-read";
}
