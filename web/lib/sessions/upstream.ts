// The provider's side of a staff sign-in: its refresh token, and the roles that it last gave. A browser's session and
// those that it approves share one record, because a provider may take each refresh token only once.
import { randomUUID } from "node:crypto";
import { tokenSettings } from "../config/settings.ts";
import { encryptForStorage } from "../keys/encryption.ts";
import { Records, type Stored } from "../store/records.ts";
import type { Session, SignInFacts } from "./records.ts";

export interface Upstream extends Stored {
  sealedRefreshToken: string;
  roles: string[];
  checkedAt: number;
  checkStartedAt?: number;
  /** The failure of the last check, if it got no usable answer. */
  failure?: { at: number; retryAt: number; reason: string; message: string };
  isShared?: boolean;
}

type ConfirmedRoles = Pick<SignInFacts, "signedInAt" | "roles" | "checkedAt">;

export const upstreams = new Records<Upstream>("internal", "upstream");

const idOf = ({ id, upstreamId }: Session): string => upstreamId ?? id;

async function create(
  id: string,
  { signedInAt, roles, checkedAt }: ConfirmedRoles,
  sealedRefreshToken: string,
): Promise<void> {
  const expiresAt = new Date(signedInAt + tokenSettings().sessions.internal.maxSeconds * 1000).toISOString();
  await upstreams.create({ id, expiresAt, roles, checkedAt, sealedRefreshToken });
}

/** Returns when roles run out unless the provider confirms them: after one token life. */
export const rolesValidUntil = ({ checkedAt }: Pick<ConfirmedRoles, "checkedAt">): number =>
  checkedAt + tokenSettings().tokenTtlSeconds * 1000;

/** Stores a new sign-in's refresh token, and returns the session's fields that lead to it. With none, the session is short. */
export async function openUpstream(
  confirmed: ConfirmedRoles,
  refreshToken: string | undefined,
): Promise<Partial<SignInFacts>> {
  if (!refreshToken) return { endsAt: rolesValidUntil(confirmed) };
  const upstreamId = randomUUID();
  await create(upstreamId, confirmed, await encryptForStorage("internal", refreshToken));
  return { upstreamId };
}

/** Returns a session's record, or undefined once the provider has refused. A session of format 1 gets its record here. */
export async function upstreamOf(session: Session): Promise<Upstream | undefined> {
  const found = await upstreams.get(idOf(session));
  if (found || !session.sealedRefreshToken) return found;
  await create(session.id, session, session.sealedRefreshToken);
  return upstreams.get(session.id);
}

/** Keeps the record for a further session when this one ends, and gives its id. */
export async function shareUpstream(session: Session): Promise<string | undefined> {
  const upstream = await upstreamOf(session);
  if (upstream && !upstream.isShared) await upstreams.update(upstream.id, { isShared: true });
  return upstream?.id;
}

/** Deletes a session's record, unless it is shared. That one goes when it expires. */
export async function closeUpstream(session: Session): Promise<void> {
  await upstreams.delete(idOf(session), { isShared: undefined });
}
