import { setTimeout as sleep } from "node:timers/promises";
import { readQuery } from "#runtime/http/body.ts";
import { route } from "#runtime/http/route.ts";
import { guardContext } from "#runtime/support/guard-context.ts";
import { report } from "#runtime/support/problem.ts";
import { requireAdmin } from "#web/lib/admin/access.ts";
import { ADMIN_PATH } from "#web/lib/admin/paths.ts";
import { AUDIT_PAGE_SIZE, type EventFilter } from "#web/lib/audit/event.ts";
import { labeller } from "#web/lib/audit/labels.ts";
import { AuditQuery } from "#web/lib/audit/query.ts";
import { readAuditLog, readBatch } from "#web/lib/audit/read.ts";

/** Well inside the function's time limit. The browser then connects again. */
const OPEN_FOR_MS = 18_000;
const POLL_MS = 1500;
/** An event is sorted by when it happened, and reaches the table a little later. */
const LATE_MS = 60_000;

async function* newEvents(request: Request, filter: EventFilter): AsyncGenerator<string> {
  const sent = new Set<string>();
  const labelled = labeller();
  const endsAt = Date.now() + OPEN_FOR_MS;
  yield "retry: 500\n\n";
  // The newest page first, for whatever happened while the browser was away.
  let { items } = await readAuditLog(filter, AUDIT_PAGE_SIZE);
  while (Date.now() < endsAt && !request.signal.aborted) {
    // Asked each time, since access must end on an open stream too.
    const decision = await guardContext().verifier.judge({
      method: "GET",
      path: ADMIN_PATH,
      header: (name) => request.headers.get(name),
    });
    if (!decision.allow) return;
    const unsent = items.filter(({ id }) => !sent.has(id));
    for (const { id } of unsent) sent.add(id);
    if (unsent.length > 0) yield `data: ${JSON.stringify(await labelled(unsent))}\n\n`;
    // An open connection does not show that the table can be read, or that the network still carries anything.
    yield "event: up-to-date\ndata: []\n\n";
    await sleep(POLL_MS);
    ({ items } = await readBatch(filter, {
      from: new Date(Date.now() - LATE_MS).toISOString(),
      limit: AUDIT_PAGE_SIZE,
    }));
  }
}

export const GET = route(async (request) => {
  await requireAdmin("GET");
  const lines = newEvents(request, readQuery(request, AuditQuery));
  const body = new ReadableStream({
    async pull(controller) {
      const line = await lines.next().catch((error: unknown) => void report(error));
      if (!line || line.done) controller.close();
      else controller.enqueue(Buffer.from(line.value));
    },
  });
  return new Response(body, { headers: { "content-type": "text/event-stream" } });
});
