import { z } from "zod";
import { REALMS } from "#authorizer/stack/realms.ts";
import { readQuery } from "#runtime/http/body.ts";
import { json, route } from "#runtime/http/route.ts";
import { Problem } from "#runtime/support/problem.ts";
import { requireAdmin } from "#web/lib/admin/access.ts";
import { search } from "#web/lib/admin/search.ts";
import { summaryOf } from "#web/lib/admin/user-json.ts";
import { optional } from "#web/lib/http/query.ts";

const Query = z.object({
  q: optional(z.string()),
  realm: optional(
    z
      .string()
      .toLowerCase()
      .pipe(z.enum(REALMS, `must be ${REALMS.join(" or ")}`)),
  ),
  after: optional(z.base64url("must be the next of an earlier answer")),
});

export const GET = route(async (request) => {
  await requireAdmin("GET");
  const { q = "", realm, after } = readQuery(request, Query);
  // A sort key holds a name and a control character, which a script would have to escape.
  const { items, next, isPartial } = await search(q, {
    realm,
    after: after && Buffer.from(after, "base64url").toString(),
  });
  // A script would take a short list for the whole one, and leave somebody's access as it is.
  if (isPartial)
    throw new Problem(503, "search-incomplete", "Earlier users are still being added to the search. Try again.");
  return json({
    items: await Promise.all(items.map(summaryOf)),
    next: next && Buffer.from(next).toString("base64url"),
  });
});
