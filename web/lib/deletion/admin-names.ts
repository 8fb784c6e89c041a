// Earlier releases stored an admin's name on the records of the users whom they blocked or signed out.
import type { AuditEvent, EventKind } from "#runtime/audit-event.ts";
import type { Actor } from "#runtime/store/actor.ts";
import { partitionsFor } from "../audit/event.ts";
import { eventsTable } from "../store/tables.ts";
import { type User, users } from "../users/records.ts";

const KINDS: EventKind[] = ["blocked", "unblocked", "session-ended"];

async function eraseFromRecordOf(subject: Actor, adminId: string): Promise<void> {
  const user = await users(subject.realm).get(subject.sub);
  if (!user) return;
  const { blockChangedBy, sessionsEnding, updatedAt, sessionsEndedAt } = user;
  const namesAdmin = (actor: Actor | undefined): actor is Actor => actor?.sub === adminId && actor.name !== "";
  const changes: Partial<User> = {};
  if (namesAdmin(blockChangedBy)) changes.blockChangedBy = { ...blockChangedBy, name: "" };
  if (namesAdmin(sessionsEnding?.by))
    changes.sessionsEnding = { ...sessionsEnding, by: { ...sessionsEnding.by, name: "" } };
  if (Object.keys(changes).length === 0) return;
  const changed = await users(subject.realm).update(user.id, changes, { updatedAt, sessionsEndedAt });
  if (!changed) await eraseFromRecordOf(subject, adminId);
}

/** Takes a deleted admin's name out of those records, which their events in the audit log lead to. */
export async function eraseAdminName(adminId: string): Promise<void> {
  const subjects = new Map<string, Actor>();
  for (const pk of KINDS.flatMap((kind) => partitionsFor({ person: adminId, kind }))) {
    for (const { event } of await eventsTable.queryAll<{ event: AuditEvent }>(pk)) {
      if (event.subject) subjects.set(event.subject.sub, event.subject);
    }
  }
  for (const subject of subjects.values()) await eraseFromRecordOf(subject, adminId);
}
