// Which names an event may hold.

import type { AuditEvent } from "#runtime/audit-event.ts";
import { type Actor, isUserId } from "#runtime/store/actor.ts";
import type { User } from "../users/records.ts";

export type FindRecord = (actor: Actor) => Promise<User | undefined>;

/** A user who signs in again after their deletion does not get their earlier events' names back. */
export const isErasedAt = (at: string, user: User | undefined): boolean =>
  user?.deletedAt !== undefined && (Boolean(user.isDeleted) || at <= user.deletedAt);

/** Returns the event without what a deleted user was called or wrote, and with the names that its record left out. */
export async function withDueNames(event: AuditEvent, find: FindRecord): Promise<AuditEvent> {
  const { at, actor, subject, kind, role = "" } = event;
  const actors = [actor, subject].filter((one): one is Actor => typeof one === "object" && isUserId(one.sub));
  const unique = [...new Map(actors.map((one) => [one.sub, one])).values()];
  const records = new Map(await Promise.all(unique.map(async (one) => [one.sub, await find(one)] as const)));
  const named = (one: Actor): Actor => {
    const user = records.get(one.sub);
    return { ...one, name: isErasedAt(at, user) ? "" : one.name || (user?.name ?? "") };
  };
  const losesReason = kind === "access-requested" && subject && isErasedAt(at, records.get(subject.sub));
  return {
    ...event,
    actor: typeof actor === "string" ? actor : named(actor),
    ...(subject && { subject: named(subject) }),
    ...(losesReason && { detail: role }),
  };
}
