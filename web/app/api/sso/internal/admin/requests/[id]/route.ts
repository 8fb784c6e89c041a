import { json, route } from "#runtime/http/route.ts";
import { requireAdmin } from "#web/lib/admin/access.ts";
import { decideRequest } from "#web/lib/admin/roles.ts";

export const POST = route(async (request, { params }: { params: Promise<{ id: string }> }) => {
  const admin = await requireAdmin("POST");
  await decideRequest((await params).id, admin, request);
  return json({ success: true });
});
