import type { Actor } from "#runtime/store/actor.ts";

export interface Ending {
  /** "entra" is a refusal by any provider. */
  cause: "sign-out" | "admin" | "entra" | "blocked" | "too-many-roles" | "interrupted" | "config" | "reused" | "client";
  by?: Actor;
}
