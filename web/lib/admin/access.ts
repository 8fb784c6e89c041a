import { decide } from "#authorizer/policy/decision.ts";
import type { Caller } from "#authorizer/tokens/caller.ts";
import { callerAt } from "#runtime/caller.ts";
import { guardContext } from "#runtime/support/guard-context.ts";
import { Problem } from "#runtime/support/problem.ts";
import { findClient } from "../oauth-server/clients.ts";
import { sidOf } from "../sessions/sid.ts";
import { liveSession } from "../sessions/signed-in.ts";
import { ADMIN_PATH } from "./paths.ts";

/** One rule covers all of administration: GET to look, and POST to act. */
type Use = "GET" | "POST";

/** Refuses a client's token, but for an `admin` machine's at the API: an admin who signs in to a wiki has not made it an admin. */
export async function refuseClients(caller: Caller | undefined, place: "api" | "pages"): Promise<void> {
  if (!caller?.clientId) return;
  if (place === "api" && caller.isMachine && (await findClient(caller.realm, caller.clientId))?.admin) return;
  const advice = "Only a machine that is declared with admin: true may use the admin API.";
  throw new Problem(403, "client-token", `A declared client's token cannot be used for administration. ${advice}`);
}

/** Returns the caller, if the policy lets them look (`GET`) or act (`POST`) on the admin pages. */
export async function requireAdmin(method: Use): Promise<Caller> {
  const caller = await callerAt({ method, path: ADMIN_PATH });
  await refuseClients(caller, "api");
  if (method === "GET" || caller.isMachine) return caller;
  // A token outlives its session, or a role that was taken, by some seconds, in which its admin could still act.
  const signedIn = await liveSession(caller.realm, caller.sid);
  if (!signedIn) throw new Problem(401, "no-session", "Your session has ended, so nothing was changed. Sign in again.");
  if (caller.sid !== sidOf(signedIn.session.id, signedIn.user.tokenSeries)) {
    throw new Problem(401, "revoked-token", "Your roles have changed, so nothing was done. Get a new token.");
  }
  return caller;
}

/** Whether to show a link or a button. It guards nothing. */
export function mayAdminister(caller: Caller, method: Use): boolean {
  return decide(guardContext().site.policy, { method, path: ADMIN_PATH }, [caller]).reason === "rule-satisfied";
}
