import { currentUser, json } from "realmgate/next";

/** Asks from the context of the stack's last call, as a pooled connection's callback would. */
export async function GET(request) {
  const user = await globalThis.asInLastCall?.(() => currentUser(request));
  return json({ hasBeenCalled: Boolean(globalThis.asInLastCall), user: user ?? null });
}
