import type { Actor } from "#runtime/store/actor.ts";

/** Why a session ended. A session's record holds its own, and a user's the one for all their earlier sessions. */
export interface Ending {
  /** "entra" is a refusal by any provider. */
  cause:
    | "sign-out"
    | "admin"
    | "entra"
    | "blocked"
    | "too-many-roles"
    | "interrupted"
    | "config"
    | "reused"
    | "client"
    | "deleted";
  by?: Actor;
}
