import pLimit from "p-limit";
import type { AuditEvent } from "#runtime/audit-event.ts";
import type { Actor } from "#runtime/store/actor.ts";
import { findRecord } from "../users/find.ts";
import type { LabelledActor, LabelledEvent } from "./event.ts";
import { type FindRecord, isErasedAt, withDueNames } from "./names.ts";

/** A call to the table must leave the queue within its own time limit, so an export may not queue thousands. */
const READS_AT_ONCE = 10;

/**
 * Gives a function that adds each user's e-mail address and login to events, and reads each user once. They come from
 * the user's record, so events of any age get them. A deleted user's name is left out even before it is erased.
 */
export function labeller(): (events: AuditEvent[]) => Promise<LabelledEvent[]> {
  const queued = pLimit(READS_AT_ONCE);
  const reads = new Map<string, ReturnType<typeof findRecord>>();

  const find: FindRecord = async ({ realm, sub }) => {
    const read = reads.get(sub) ?? queued(findRecord, { realm, id: sub });
    reads.set(sub, read);
    return (await read)?.user;
  };

  async function labelled(actor: Actor, at: string): Promise<LabelledActor> {
    const user = await find(actor);
    return isErasedAt(at, user)
      ? { ...actor, isDeleted: true }
      : { ...actor, address: user?.address, login: user?.login };
  }

  async function withLabels(stored: AuditEvent): Promise<LabelledEvent> {
    const { actor, subject, ...event } = await withDueNames(stored, find);
    return {
      ...event,
      actor: typeof actor === "string" ? actor : await labelled(actor, event.at),
      subject: subject && (await labelled(subject, event.at)),
    };
  }

  return (events) => Promise.all(events.map(withLabels)).finally(queued.clearQueue);
}
