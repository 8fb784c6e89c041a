import { json, route } from "#runtime/http/route.ts";
import { requireAdmin } from "#web/lib/admin/access.ts";
import { deleteAccount, userRoute } from "#web/lib/admin/actions.ts";
import { detailsOf } from "#web/lib/admin/user-json.ts";
import { findUser, noSuchUser, type UserParams } from "#web/lib/users/find.ts";

export const GET = route(async (_request, { params }: { params: Promise<UserParams> }) => {
  await requireAdmin("GET");
  const found = await findUser(await params);
  if (!found) throw noSuchUser();
  return json(await detailsOf(found));
});

export const DELETE = userRoute(deleteAccount);
