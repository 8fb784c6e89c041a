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
export type Checked = Pick<Upstream, "roles" | "checkedAt" | "failure">;

/** How long other requests leave a check to the one that began it: discovery, the redemption, and storing its token. */
const CHECK_LEASE_MS = 12_000;
const POLL_MS = 100;
const GRACE_TOKEN_SECONDS = 60;
const LONGEST_RETRY_AFTER_MS = 3_600_000;

/** The answer to one check serves this long. So a loop of renewals is no loop of calls to the provider. */
const recheckAfterMs = (): number => Math.min(60_000, (tokenSettings().tokenTtlSeconds * 1000) / 3);
const isCurrent = ({ checkedAt, failure }: Checked): boolean =>
  Date.now() < (failure?.retryAt ?? checkedAt + recheckAfterMs());
const lastAnswerAt = ({ checkedAt, failure }: Checked): number => Math.max(checkedAt, failure?.at ?? 0);

/** Without the record, the sessions that share it end at their next renewal too. */
async function end({ session }: SignedIn, { id }: Upstream, cause: Ending["cause"]): Promise<undefined> {
  await endSession("internal", session.id, { cause });
  await upstreams.delete(id);
}

function failureFrom(error: unknown): Upstream["failure"] {
  if (/^(dynamodb|ssm)-unavailable$/.test(problemIn(error)?.reason ?? "") || !problemIn(error)) throw error;
  const { reason, message } = report(error);
  const asked = error instanceof TokenEndpointError ? Math.min(error.retryAfterMs, LONGEST_RETRY_AFTER_MS) : 0;
  return { at: Date.now(), retryAt: Date.now() + Math.max(asked, Math.min(10_000, recheckAfterMs())), reason, message };
}

async function ask(provider: ConfiguredProvider, signedIn: SignedIn, upstream: Upstream): Promise<Checked | undefined> {
  const { session, user } = signedIn;
  const { id, checkStartedAt } = upstream;
  // A check that outlasted its lease must not overwrite a later one.
  const noteAnswer = async (changes: Partial<Upstream>): Promise<Upstream | undefined> =>
    (await upstreams.update(id, changes, { checkStartedAt })) ?? upstreams.get(id);
  const keep = (next: string): Promise<void> => keepRefreshToken(upstream, next);
  try {
    const standing = await connect(provider).recheck?.(await refreshTokenOf(upstream), keep);
    if (standing?.kind === "untold") {
      if (standing.concerns === "roles" && upstream.roles.length === 0)
        return await noteAnswer({ checkedAt: checkStartedAt, failure: undefined });
      const { roles, checkedAt } = upstream;
      await sessions("internal").update(session.id, { roles, checkedAt, endsAt: rolesValidUntil(upstream) });
      await upstreams.update(id, { checkStartedAt: undefined }, { checkStartedAt });
      return { roles, checkedAt };
    }
    if (standing?.kind !== "confirmed" || userIdOf("internal", standing.accountId) !== user.id) {
      return await end(signedIn, upstream, "entra");
    }
    const { roles } = standing;
    if (!fitsCookie("internal", { ...user, roles })) return await end(signedIn, upstream, "too-many-roles");
    await noteRoles("internal", user, roles);
    return await noteAnswer({ roles, checkedAt: checkStartedAt, failure: undefined });
  } catch (error) {
    return noteAnswer({ failure: failureFrom(error) });
  }
}

/** Nothing, while another request's check is under way. */
async function takeLease(upstream: Upstream): Promise<Upstream | undefined> {
  const { id, checkStartedAt } = upstream;
  const startedAt = checkStartedAt ?? 0;
  if (startedAt > lastAnswerAt(upstream) && Date.now() - startedAt < CHECK_LEASE_MS) return undefined;
  return upstreams.update(id, { checkStartedAt: Date.now() }, { checkStartedAt });
}

/** The outcome of a check that is recent enough; nothing, when the session has ended. One request asks, and the rest wait. */
export async function checkRoles(signedIn: SignedIn): Promise<Checked | undefined> {
  const { session } = signedIn;
  const provider = findProvider("internal", session.provider);
  if (session.endsAt || isCurrent(session)) return session;
  const seen = await upstreamOf(session);
  let upstream = seen;
  for (let waited = 0; provider && seen && upstream; waited += POLL_MS) {
    if (isCurrent(upstream) || lastAnswerAt(upstream) !== lastAnswerAt(seen)) return upstream;
    if (waited > CHECK_LEASE_MS + 1000) throw providerDown(provider, "another request's check did not finish");
    const leased = await takeLease(upstream);
    if (leased) return ask(provider, signedIn, leased);
    await sleep(POLL_MS);
    upstream = await upstreams.get(seen.id);
  }
  await endSession("internal", session.id, { cause: "entra" });
}

/**
 * A staff token dates from when the provider gave its roles, so no renewal keeps a role for longer than one token life.
 * While the provider cannot be asked the grace is added, a minute at a time so that one failed call does not spend it all.
 */
export function staffTokenTimes(checked: Checked, now: number): { iat: number; exp: number } {
  const { tokenTtlSeconds, entraGraceSeconds } = tokenSettings();
  const { failure } = checked;
  const rolesEnd = toSeconds(rolesValidUntil(checked));
  const inGrace = Math.min(now + Math.min(GRACE_TOKEN_SECONDS, tokenTtlSeconds), rolesEnd + entraGraceSeconds);
  const exp = failure ? Math.max(rolesEnd, inGrace) : rolesEnd;
  if (failure && exp <= now) throw new Problem(503, failure.reason, failure.message);
  return { iat: exp - tokenTtlSeconds, exp };
}
