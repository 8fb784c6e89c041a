import { withQuery } from "#authorizer/support/links.ts";
import { readQuery } from "#runtime/http/body.ts";
import { route } from "#runtime/http/route.ts";
import { requireAdmin } from "#web/lib/admin/access.ts";
import { ADMIN_API, EXPORT_PATH } from "#web/lib/admin/paths.ts";
import { toCsv } from "#web/lib/audit/csv.ts";
import type { LabelledEvent } from "#web/lib/audit/event.ts";
import { labeller } from "#web/lib/audit/labels.ts";
import { AuditQuery } from "#web/lib/audit/query.ts";
import { readBatch } from "#web/lib/audit/read.ts";
import { baseUrl } from "#web/lib/config/settings.ts";

/** About as many as one request can read in good time. */
const EVENTS_PER_FILE = 10_000;
/** Each user in a file takes a read, so one with thousands of them ends sooner. */
const READ_FOR_MS = 10_000;
const BATCH = 125;

export const GET = route(async (request) => {
  await requireAdmin("GET");
  const { before, ...filter } = readQuery(request, AuditQuery);
  const stopAt = Date.now() + READ_FOR_MS;
  const labelled = labeller();
  const events: LabelledEvent[] = [];
  let after = before;
  do {
    const { items, next } = await readBatch(filter, { after, limit: BATCH });
    events.push(...(await labelled(items)));
    after = next;
  } while (after && events.length < EVENTS_PER_FILE && Date.now() < stopAt);

  const moreAt = after && withQuery(baseUrl() + ADMIN_API + EXPORT_PATH, { ...filter, before: after });
  const headers = {
    "content-type": "text/csv; charset=utf-8",
    "content-disposition": 'attachment; filename="audit-trail.csv"',
  };
  return new Response(toCsv(events, moreAt), { headers });
});
