import type { AuditEvent, EventKind } from "#runtime/audit-event.ts";
import type { Actor } from "#runtime/store/actor.ts";

export const EVENT_KINDS: Record<EventKind, string> = {
  "first-seen": "First seen",
  "sign-in": "Signed in",
  "sign-out": "Signed out",
  granted: "Client granted access",
  "machine-sign-in": "Machine signed in",
  "roles-changed": "Roles changed",
  "role-given": "Role given",
  "role-taken": "Role taken away",
  "access-requested": "Access requested",
  "access-approved": "Request approved",
  "access-declined": "Request declined",
  "session-ended": "Session ended",
  blocked: "Blocked",
  unblocked: "Block lifted",
  "user-deleted": "User deleted",
  "key-rotated": "Key rotated",
  "data-changed": "Data changed",
  unreadable: "Unreadable change",
};

/** An actor with the labels that the user has today, which no event stores. */
export type LabelledActor = Actor & { address?: string; login?: string; isDeleted?: boolean };

export interface LabelledEvent extends AuditEvent {
  actor: LabelledActor | string;
  subject?: LabelledActor;
}

export interface EventFilter {
  /** A user's `sub`, as actor or subject. It is spelled as in the page's query and the table's keys. */
  person?: string;
  kind?: EventKind;
  /** The first and the last day, as YYYY-MM-DD. */
  from?: string;
  to?: string;
  /** Whose days those are. The default is UTC. */
  timeZone?: string;
}

/** Partitions that everybody writes to are split, since each takes only 1,000 writes a second. */
const SHARDS = 8;

/** Where the events of a filter are. An event is stored once for each filter that it meets, so no read scans. */
export function partitionsFor({ person, kind }: EventFilter): string[] {
  if (person) return [`person#${person}#${kind ?? "all"}`];
  return Array.from({ length: SHARDS }, (_, shard) => `everybody#${kind ?? "all"}#${shard}`);
}

export function partitionsOf({ id, kind, actor, subject }: AuditEvent): string[] {
  const spread = [...id].reduce((sum, character) => sum + character.charCodeAt(0), 0);
  const users = new Set([typeof actor === "string" ? undefined : actor.sub, subject?.sub, undefined]);
  return [...users].flatMap((person) =>
    [{ person }, { person, kind }].map(partitionsFor).flatMap((shards) => shards[spread % shards.length] ?? []),
  );
}

export const AUDIT_PAGE_SIZE = 50;

export const newestFirst = (a: AuditEvent, b: AuditEvent): number => (a.id < b.id ? 1 : -1);
