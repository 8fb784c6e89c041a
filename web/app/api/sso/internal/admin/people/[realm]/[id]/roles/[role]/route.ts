import { userRoute } from "#web/lib/admin/actions.ts";
import { giveRole, takeRole } from "#web/lib/admin/roles.ts";

export const PUT = userRoute(giveRole);
export const DELETE = userRoute(takeRole);
