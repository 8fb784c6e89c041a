import { cache } from "react";
import type { Realm } from "#authorizer/stack/realms.ts";
import type { Caller } from "#authorizer/tokens/caller.ts";
import { report } from "#runtime/support/problem.ts";
import { signedInAs } from "#runtime/visitor.ts";
import { liveSession, type SignedIn } from "#web/lib/sessions/signed-in.ts";

export interface Shown extends SignedIn {
  caller: Caller;
}

/**
 * Returns the user whom the realm's page shows, once for the page and its title. It asks the store too, since a token
 * outlives its session by some seconds.
 */
export const shownUser = cache(async (realm: Realm): Promise<{ shown?: Shown; outage?: string }> => {
  const caller = await signedInAs(realm);
  if (!caller) return {};
  try {
    const signedIn = await liveSession(realm, caller.sid);
    return { shown: signedIn && { ...signedIn, caller } };
  } catch (error) {
    return { outage: report(error).message };
  }
});
