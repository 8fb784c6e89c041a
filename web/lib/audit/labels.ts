import pLimit from "p-limit";
import type { Actor } from "#runtime/store/actor.ts";
import { findUser } from "../users/find.ts";
import type { AuditEvent, LabelledActor, LabelledEvent } from "./event.ts";

/** A call to the table must leave the queue within its own time limit, so an export may not queue thousands. */
const READS_AT_ONCE = 10;

/**
 * Gives a function that adds each user's e-mail address and login to events, and reads each user once. They come from
 * the user's record, so events of any age get them.
 */
export function labeller(): (events: AuditEvent[]) => Promise<LabelledEvent[]> {
  const queued = pLimit(READS_AT_ONCE);
  const reads = new Map<string, ReturnType<typeof findUser>>();

  async function labelled(actor: Actor): Promise<LabelledActor> {
    const read = reads.get(actor.sub) ?? queued(findUser, { realm: actor.realm, id: actor.sub });
    reads.set(actor.sub, read);
    const { address, login } = (await read)?.user ?? {};
    return { ...actor, address, login };
  }

  return (events) =>
    Promise.all(
      events.map(async (event) => ({
        ...event,
        actor: typeof event.actor === "string" ? event.actor : await labelled(event.actor),
        subject: event.subject && (await labelled(event.subject)),
      })),
    ).finally(queued.clearQueue);
}
