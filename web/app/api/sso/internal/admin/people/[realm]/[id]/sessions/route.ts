import { endEverySession, userRoute } from "#web/lib/admin/actions.ts";

export const DELETE = userRoute(endEverySession);
