// Keeps a staff session's roles in step with its provider.
import { setTimeout as sleep } from "node:timers/promises";
import { toSeconds } from "#authorizer/support/time.ts";
import { Problem, problemIn, report } from "#runtime/support/problem.ts";
import { tokenSettings } from "../config/settings.ts";
import { type ConfiguredProvider, findProvider } from "../providers/configured.ts";
import { connect } from "../providers/connect.ts";
import { providerDown, TokenEndpointError } from "../providers/errors.ts";
import type { Ending } from "../users/ending.ts";
import { noteRoles, userIdOf } from "../users/records.ts";
import { fitsCookie } from "./claims.ts";
import { endSession } from "./endings.ts";
import { keepRefreshToken, refreshTokenOf } from "./provider-refresh-token.ts";
import { sessions } from "./records.ts";
import type { SignedIn } from "./signed-in.ts";
import { rolesValidUntil, type Upstream, upstreamOf, upstreams } from "./upstream.ts";

/** The roles that a provider last gave, and when. */
export type CheckedRoles = Pick<Upstream, "roles" | "checkedAt" | "failure">;

/** How long other requests leave a check to the one that began it: discovery, the provider's call, and storing its token. */
const CHECK_LEASE_MS = 12_000;
const POLL_MS = 100;
const GRACE_TOKEN_SECONDS = 60;
const LONGEST_RETRY_AFTER_MS = 3_600_000;

/** Returns how long one check's answer serves, so that a loop of token refreshes is no loop of calls to the provider. */
const recheckAfterMs = (): number => Math.min(60_000, (tokenSettings().tokenTtlSeconds * 1000) / 3);
const isRecentCheck = ({ checkedAt, failure }: CheckedRoles): boolean =>
  Date.now() < (failure?.retryAt ?? checkedAt + recheckAfterMs());
const lastAnswerAt = ({ checkedAt, failure }: CheckedRoles): number => Math.max(checkedAt, failure?.at ?? 0);

/** Ends the session and deletes its upstream record, so that the sessions that share it end at their next refresh. */
async function endWithUpstream({ session }: SignedIn, { id }: Upstream, cause: Ending["cause"]): Promise<undefined> {
  await endSession("internal", session.id, { cause });
  await upstreams.delete(id);
}

/** Returns a provider's failure as the upstream record stores it. Throws a fault of our own, which earns no grace. */
function providerFailureFrom(error: unknown): Upstream["failure"] {
  const problem = problemIn(error);
  if (!problem) throw error;
  if (problem.reason === "dynamodb-unavailable" || problem.reason === "ssm-unavailable") throw error;
  const { reason, message } = report(error);
  const asked = error instanceof TokenEndpointError ? Math.min(error.retryAfterMs, LONGEST_RETRY_AFTER_MS) : 0;
  return { at: Date.now(), retryAt: Date.now() + Math.max(asked, Math.min(10_000, recheckAfterMs())), reason, message };
}

/** Stores a check's outcome, and returns the record. A check that outlasted its lease leaves a later one's as it is. */
async function storeOutcome(
  { id, checkStartedAt }: Upstream,
  outcome: Partial<Upstream>,
): Promise<Upstream | undefined> {
  return (await upstreams.update(id, outcome, { checkStartedAt })) ?? upstreams.get(id);
}

const storeRoles = (leased: Upstream, roles: string[]): Promise<Upstream | undefined> =>
  storeOutcome(leased, { roles, checkedAt: leased.checkStartedAt, failure: undefined });

/** Lets a session keep its last roles until they run out, and end then, since the provider will not confirm them. */
async function endWhenRolesRunOut({ session }: SignedIn, leased: Upstream): Promise<CheckedRoles> {
  const { id, roles, checkedAt, checkStartedAt } = leased;
  await sessions("internal").update(session.id, { roles, checkedAt, endsAt: rolesValidUntil(leased) });
  await upstreams.update(id, { checkStartedAt: undefined }, { checkStartedAt });
  return { roles, checkedAt };
}

/** Asks the provider. Returns the roles that the session has from now on, or undefined if it has ended. */
async function askProvider(
  provider: ConfiguredProvider,
  signedIn: SignedIn,
  leased: Upstream,
): Promise<CheckedRoles | undefined> {
  const { user } = signedIn;
  const keep = (next: string): Promise<void> => keepRefreshToken(leased, next);
  const result = await connect(provider).recheck?.(await refreshTokenOf(leased), keep);
  // The stored cause "entra" stands for a refusal by any provider.
  if (!result || result.kind === "refused") return endWithUpstream(signedIn, leased, "entra");
  if (result.kind === "untold") {
    const hasNoRoleToLose = result.concerns === "roles" && leased.roles.length === 0;
    return hasNoRoleToLose ? storeRoles(leased, []) : endWhenRolesRunOut(signedIn, leased);
  }
  // OpenID Connect Core §12.2: a refreshed ID token must be about the same user.
  if (userIdOf("internal", result.accountId) !== user.id) return endWithUpstream(signedIn, leased, "entra");
  const { roles } = result;
  if (!fitsCookie("internal", { ...user, roles })) return endWithUpstream(signedIn, leased, "too-many-roles");
  await noteRoles("internal", user, roles);
  return storeRoles(leased, roles);
}

/** Returns the record with this request's lease on its check, or undefined while another request holds one. */
async function takeLease(upstream: Upstream): Promise<Upstream | undefined> {
  const { id, checkStartedAt } = upstream;
  const startedAt = checkStartedAt ?? 0;
  const isUnanswered = startedAt > lastAnswerAt(upstream);
  if (isUnanswered && Date.now() - startedAt < CHECK_LEASE_MS) return undefined;
  return upstreams.update(id, { checkStartedAt: Date.now() }, { checkStartedAt });
}

/** Returns the outcome of a recent enough check, or undefined if the session has ended. One request asks, and the rest wait. */
export async function recheckRolesIfDue(signedIn: SignedIn): Promise<CheckedRoles | undefined> {
  const { session } = signedIn;
  const endAsRefused = async (): Promise<undefined> =>
    void (await endSession("internal", session.id, { cause: "entra" }));
  // A session with `endsAt` cannot be checked again, and ends when its roles run out.
  if (session.endsAt) return session;
  if (isRecentCheck(session)) return session;
  const first = await upstreamOf(session);
  if (!first) return endAsRefused();
  const provider = findProvider("internal", session.provider);
  if (!provider) return endAsRefused();

  let upstream: Upstream | undefined = first;
  for (let waited = 0; upstream; waited += POLL_MS) {
    if (isRecentCheck(upstream)) return upstream;
    const wasAnsweredMeanwhile = lastAnswerAt(upstream) !== lastAnswerAt(first);
    if (wasAnsweredMeanwhile) return upstream;
    if (waited > CHECK_LEASE_MS + 1000) throw providerDown(provider, "another request's check did not finish");
    const leased = await takeLease(upstream);
    if (leased) {
      return askProvider(provider, signedIn, leased).catch((error: unknown) =>
        storeOutcome(leased, { failure: providerFailureFrom(error) }),
      );
    }
    await sleep(POLL_MS);
    upstream = await upstreams.get(first.id);
  }
  // The request that held the lease was refused, and has deleted the record.
  return endAsRefused();
}

/**
 * Returns a staff token's times. It dates from when the provider gave its roles, so no refresh keeps a role for longer
 * than one token life. While the provider cannot be asked the grace is added, a minute at a time so that one failed call
 * does not spend it all.
 */
export function staffTokenTimes(checked: CheckedRoles, now: number): { iat: number; exp: number } {
  const { tokenTtlSeconds, entraGraceSeconds } = tokenSettings();
  const { failure } = checked;
  const rolesEnd = toSeconds(rolesValidUntil(checked));
  const inGrace = Math.min(now + Math.min(GRACE_TOKEN_SECONDS, tokenTtlSeconds), rolesEnd + entraGraceSeconds);
  const exp = failure ? Math.max(rolesEnd, inGrace) : rolesEnd;
  if (failure && exp <= now) throw new Problem(503, failure.reason, failure.message);
  return { iat: exp - tokenTtlSeconds, exp };
}
