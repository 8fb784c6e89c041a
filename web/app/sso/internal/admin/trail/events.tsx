"use client";
import { type ReactNode, useCallback, useState } from "react";
import { withQuery } from "#authorizer/support/links.ts";
import type { Page } from "#runtime/store/table.ts";
import { Time } from "#web/components/client/time.tsx";
import { Identifiers, Name } from "#web/components/parts.tsx";
import { Pager, Table } from "#web/components/table.tsx";
import { ADMIN_API, ADMIN_PATH } from "#web/lib/admin/paths.ts";
import {
  AUDIT_PAGE_SIZE,
  EVENT_KINDS,
  type EventFilter,
  type LabelledEvent,
  newestFirst,
} from "#web/lib/audit/event.ts";
import { type StreamState, useEventStream } from "./use-event-stream.ts";
import { useTimeZone } from "./use-time-zone.ts";

const AUDIT_LOG_PATH = `${ADMIN_PATH}/trail`;

function Who({ who }: { who: LabelledEvent["actor"] | undefined }): ReactNode {
  if (typeof who !== "object") return <span className="muted">{who ?? "–"}</span>;
  return (
    <>
      <a href={withQuery(AUDIT_LOG_PATH, { person: who.sub })}>
        {who.isDeleted ? "Deleted user" : <Name name={who.name} />}
      </a>
      <Identifiers {...who} />
    </>
  );
}

const columnsIn = (timeZone: string): Record<string, (event: LabelledEvent) => ReactNode> => ({
  When: ({ at }) => <Time at={at} timeZone={timeZone} />,
  What: ({ kind, detail }) => (
    <>
      {EVENT_KINDS[kind]}
      <div className="detail muted">{detail}</div>
    </>
  ),
  By: ({ actor }) => <Who who={actor} />,
  About: ({ subject, provider }) => (
    <>
      <Who who={subject} />
      <div className="muted">{provider}</div>
    </>
  ),
});

const STREAM_NOTES: Record<StreamState, string> = {
  connecting: "Connecting for new events…",
  live: "New events appear as they happen.",
  lost: "Not connected, so new events may be missing. Trying again…",
};

/** Still the newest page: what no longer fits moves to the next. */
function merged({ items, next }: Page<LabelledEvent>, arrived: LabelledEvent[]): Page<LabelledEvent> {
  const all = [...new Map([...items, ...arrived].map((event) => [event.id, event])).values()].sort(newestFirst);
  const shown = all.slice(0, AUDIT_PAGE_SIZE);
  return { items: shown, next: next || all.length > shown.length ? shown.at(-1)?.id : undefined };
}

interface Props {
  page: Page<LabelledEvent>;
  filter: EventFilter;
  isNewest: boolean;
  /** Whether an event that happens now could belong on this page. */
  isOngoing: boolean;
}

export function Events({ page, filter, isNewest, isOngoing }: Props): ReactNode {
  const [{ items, next }, setPage] = useState(page);
  const add = useCallback((data: string) => setPage((shown) => merged(shown, JSON.parse(data))), []);
  const stream = useEventStream(isOngoing ? withQuery(`${ADMIN_API}/trail/stream`, { ...filter }) : undefined, add);
  const timeZone = useTimeZone(filter);
  const empty = isNewest ? `No such event${isOngoing ? " yet" : ""}.` : "There is no earlier event.";
  return (
    <>
      {isOngoing && <output className={stream === "lost" ? "notice" : "muted"}>{STREAM_NOTES[stream]}</output>}
      <Table rows={items} keyOf={({ id }) => id} columns={columnsIn(timeZone)} empty={empty} />
      <Pager
        first={isNewest ? undefined : withQuery(AUDIT_LOG_PATH, { ...filter })}
        next={next && withQuery(AUDIT_LOG_PATH, { ...filter, before: next })}
      />
    </>
  );
}
