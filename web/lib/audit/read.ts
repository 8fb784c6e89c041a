import { toSeconds } from "#authorizer/support/time.ts";
import type { AuditEvent } from "#runtime/audit-event.ts";
import type { Page, Range } from "#runtime/store/table.ts";
import { eventsTable } from "../store/tables.ts";
import { type EventFilter, newestFirst, partitionsFor } from "./event.ts";
import { periodOf } from "./period.ts";

const inOrder = (...keys: (string | undefined)[]): string[] => keys.flatMap((key) => key ?? []).sort();

/** Events, newest first. It gives up to `limit` from each shard, as far back as it is sure to have missed none. */
export async function readBatch(
  filter: EventFilter,
  range: Pick<Range, "after" | "from" | "limit">,
): Promise<Page<AuditEvent>> {
  // An event's id starts with its time.
  const { start, end } = periodOf(filter);
  const from = inOrder(range.from, start).at(-1);
  const after = inOrder(range.after, end).at(0);
  // DynamoDB refuses to start outside the range.
  if (from && after && after <= from) return { items: [] };
  const pages = await Promise.all(
    partitionsFor(filter).map((pk) =>
      eventsTable.query<{ event: AuditEvent; ttl: number }>(pk, { ...range, from, after, descending: true }),
    ),
  );
  const next = inOrder(...pages.map((page) => page.next)).at(-1);
  // DynamoDB deletes what has expired days late.
  const kept = pages
    .flatMap(({ items }) => items)
    .filter(({ sk, ttl }) => sk >= (next ?? "") && ttl > toSeconds(Date.now()));
  return { items: kept.map(({ event }) => event).sort(newestFirst), next };
}

export async function readAuditLog(filter: EventFilter, limit: number, before?: string): Promise<Page<AuditEvent>> {
  const { items, next } = await readBatch(filter, { after: before, limit });
  return items.length > limit ? { items: items.slice(0, limit), next: items[limit - 1]?.id } : { items, next };
}
