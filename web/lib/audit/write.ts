// The audit processor's writes to the events table.

import pLimit from "p-limit";
import { toSeconds } from "#authorizer/support/time.ts";
import type { AuditEvent } from "#runtime/audit-event.ts";
import { Problem } from "#runtime/support/problem.ts";
import { eventsTable } from "../store/tables.ts";
import { users } from "../users/records.ts";
import { partitionsFor, partitionsOf } from "./event.ts";
import { withDueNames } from "./names.ts";

const ERASE_FOR_MS = 15_000;
const EVENTS_PER_STEP = 25;
const EVENTS_AT_ONCE = 4;
/** A stream keeps a record for a day. */
const PROGRESS_KEPT_SECONDS = 2 * 86_400;

const asOfNow = (event: AuditEvent): Promise<AuditEvent> =>
  withDueNames(event, ({ realm, sub }) => users(realm).get(sub));

/**
 * Writes every copy of an event. The users are read again afterwards: either their erasure finds it, or this sees them
 * deleted.
 * @param isForApp Marks one copy for the courier, which follows this table's stream where `eventsPath` is set.
 */
export async function storeEvent(draft: AuditEvent, ttl: number, isForApp = false): Promise<void> {
  let written: AuditEvent | undefined;
  for (
    let event = await asOfNow(draft);
    JSON.stringify(event) !== JSON.stringify(written);
    event = await asOfNow(event)
  ) {
    for (const pk of partitionsOf(event)) {
      const mark = isForApp && partitionsFor({}).includes(pk) && { isForApp };
      await eventsTable.put({ pk, sk: event.id, event, ttl, ...mark });
    }
    written = event;
  }
}

/** Writes a deleted user's events again, without their name. After a while it throws, and the next try goes on from there. */
export async function eraseFromEvents({ id, deletedAt }: { id: string; deletedAt: string }): Promise<void> {
  const stopAt = Date.now() + ERASE_FOR_MS;
  const [partition = ""] = partitionsFor({ person: id });
  const progress = { pk: `erasure#${id}`, sk: deletedAt };
  let after = (await eventsTable.get<{ after: string }>(progress))?.after;
  do {
    const range = { after, limit: EVENTS_PER_STEP };
    const { items, next } = await eventsTable.query<{ event: AuditEvent; ttl: number }>(partition, range);
    await pLimit(EVENTS_AT_ONCE).map(items, ({ event, ttl }) => storeEvent(event, ttl));
    if (!next) return;
    after = next;
    await eventsTable.put({ ...progress, after, ttl: toSeconds(Date.now()) + PROGRESS_KEPT_SECONDS });
  } while (Date.now() < stopAt);
  throw new Problem(503, "too-many-events", "The user has too many events to erase in one go.");
}
