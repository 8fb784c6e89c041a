import type { Realm } from "#authorizer/stack/realms.ts";
import type { Caller } from "#authorizer/tokens/caller.ts";
import { signedInAs } from "#runtime/caller.ts";
import { report } from "#runtime/support/problem.ts";
import { liveSession } from "#web/lib/sessions/signed-in.ts";

/** Returns the user whom the realm's page shows. It asks the store too, since a token outlives its session by some seconds. */
export async function shownUser(realm: Realm): Promise<{ caller?: Caller; outage?: string }> {
  const caller = await signedInAs(realm);
  if (!caller) return {};
  try {
    return (await liveSession(realm, caller.sid)) ? { caller } : {};
  } catch (error) {
    return { outage: report(error).message };
  }
}
