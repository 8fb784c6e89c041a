import type { Actor } from "./store/actor.ts";

export type EventKind =
  | "first-seen"
  | "sign-in"
  | "sign-out"
  | "granted"
  | "machine-sign-in"
  | "roles-changed"
  | "role-given"
  | "role-taken"
  | "access-requested"
  | "access-approved"
  | "access-declined"
  | "session-ended"
  | "blocked"
  | "unblocked"
  | "user-deleted"
  | "key-rotated"
  | "data-changed"
  | "unreadable";

/** An event of the audit log, which is also the body of a call to `eventsPath`. A later release may add kinds. */
export interface AuditEvent {
  /** The time and then the stream record's id: the sort key, and the same at every delivery. */
  id: string;
  /** An ISO time. */
  at: string;
  kind: EventKind;
  /** Who did it: a user, or else a provider's name, "realmgate" or "unknown". */
  actor: Actor | string;
  /** Whom it was done to. */
  subject?: Actor;
  /** Where the subject signs in. */
  provider?: string;
  /** The role that was given, taken or asked for. */
  role?: string;
  /** For people to read. With `access-requested` it is the role, and the reason that the user typed. */
  detail: string;
}
