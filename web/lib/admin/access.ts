import { decide } from "#authorizer/policy/decision.ts";
import type { Caller } from "#authorizer/tokens/caller.ts";
import { callerAt } from "#runtime/caller.ts";
import { guardContext } from "#runtime/support/guard-context.ts";
import { Problem } from "#runtime/support/problem.ts";
import { liveSession } from "../sessions/signed-in.ts";
import { ADMIN_PATH } from "./paths.ts";

/** One rule covers all of administration: GET to look, and POST to act. */
type Use = "GET" | "POST";

/** Refuses a client's token: an admin who signs in to a wiki has not made the wiki an admin. */
export function refuseClients(caller: Caller | undefined): void {
  if (caller?.clientId)
    throw new Problem(403, "client-token", "A declared client's token cannot be used for administration.");
}

/** Returns the caller, if the policy lets them look (`GET`) or act (`POST`) on the admin pages. */
export async function requireAdmin(method: Use): Promise<Caller> {
  const caller = await callerAt({ method, path: ADMIN_PATH });
  refuseClients(caller);
  if (method === "GET") return caller;
  // A token outlives its session by some seconds, in which a blocked admin could still act.
  const signedIn = await liveSession(caller.realm, caller.sid);
  if (!signedIn) throw new Problem(401, "no-session", "Your session has ended, so nothing was changed. Sign in again.");
  return caller;
}

/** Whether to show a link or a button. It guards nothing. */
export function mayAdminister(caller: Caller, method: Use): boolean {
  return decide(guardContext().site.policy, { method, path: ADMIN_PATH }, [caller]).reason === "rule-satisfied";
}
