import { endOneSession, userRoute } from "#web/lib/admin/actions.ts";

export const DELETE = userRoute(endOneSession);
