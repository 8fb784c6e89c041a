import { block, liftBlock, userRoute } from "#web/lib/admin/actions.ts";

export const PUT = userRoute(block);
export const DELETE = userRoute(liftBlock);
