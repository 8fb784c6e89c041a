import { z } from "zod";
import { readQuery } from "#runtime/http/body.ts";
import { json, route } from "#runtime/http/route.ts";
import { requireAdmin } from "#web/lib/admin/access.ts";
import { optional } from "#web/lib/http/query.ts";
import { openRequests } from "#web/lib/roles/open-requests.ts";

export const GET = route(async (request) => {
  await requireAdmin("GET");
  const { items, next } = await openRequests(readQuery(request, z.object({ after: optional(z.string()) })).after);
  const listed = items.map(({ realm, user, request: { id, role, reason = "", at } }) => ({
    ...{ id, sub: user.id, realm, role, reason },
    ...{ name: user.name, email: user.address ?? null, askedAt: at },
  }));
  return json({ items: listed, next });
});
