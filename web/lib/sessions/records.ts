import type { Realm } from "#authorizer/stack/realms.ts";
import { isDeclared } from "../config/client-listing.ts";
import { declarationOf } from "../config/secrets.ts";
import { tokenSettings } from "../config/settings.ts";
import { secretFingerprint } from "../keys/encryption.ts";
import { findProvider } from "../providers/configured.ts";
import { Records, type Stored } from "../store/records.ts";
import type { Ending } from "../users/ending.ts";
import type { Standing } from "../users/records.ts";

/** What a user has let a declared client do. */
export interface ClientGrant {
  clientId: string;
  clientName: string;
  /** The first is the one that it asked for. */
  audiences: string[];
  scopes: string[];
  /** From `declarationOf`. */
  clientDeclaration?: string;
}

/** What a sign-in has established. A command line's or a client's session inherits it from the session that approved it. */
export interface SignInFacts extends Standing {
  /** The user's name. */
  personName: string;
  client: "browser" | "cli" | "declared";
  signedInAt: number;
  /** The provider's `auth_time`, if it gave one. It is earlier where the provider had a session of its own. */
  authenticatedAt?: number;
  /** When the provider gave this standing. A later one is in the upstream record. */
  checkedAt: number;
  /** Set when the provider cannot be asked for the roles again. */
  endsAt?: number;
  upstreamId?: string;
  /** Sessions of format 1 have none of the next four, and hold their refresh token themselves. */
  provider?: string;
  providerName?: string;
  /** The provider's `admissionHash` at the sign-in. */
  providerTerms?: string;
  /** Which `authSecret` it was made under. */
  fingerprint?: string;
  sealedRefreshToken?: string;
  /** From `declarationOf`. */
  providerDeclaration?: string;
}

/** Better Auth's session. Times without a unit are in milliseconds. */
export interface Session extends Stored, SignInFacts {
  token?: string;
  userId: string;
  userAgent?: string;
  createdAt: string;
  /** When its idle limit last moved on, and to where. */
  updatedAt: string;
  expiresAt: string;
  /** The latest `exp` of its tokens, in seconds. */
  tokensExpireAt?: number;
  /** Which of its user's series its tokens belong to. */
  tokenSeries?: number;
  grant?: ClientGrant;
  /** The serial number of the client's current refresh token, and which request made it, and when. */
  refreshTurn?: number;
  refreshId?: string;
  refreshedAt?: number;
  /** When it last approved a device code. */
  approvedAt?: number;
  ending?: Ending & { at: string };
}

export const sessions = (realm: Realm): Records<Session> => new Records(realm, "session");

const sessionIdleEnd = ({ updatedAt, expiresAt }: Session, idleSeconds: number): number =>
  Math.min(Date.parse(expiresAt), Date.parse(updatedAt) + idleSeconds * 1000);

/** Returns when a session ends. It goes by today's config, so that a lowered limit reaches the sessions that are live. */
export function sessionEnd(realm: Realm, session: Session): number {
  const { idleSeconds, maxSeconds } = tokenSettings().sessions[realm];
  const idleEnd = sessionIdleEnd(session, idleSeconds);
  return Math.min(idleEnd, session.signedInAt + maxSeconds * 1000, session.endsAt ?? idleEnd);
}

/** Whether the provider, the client and the secret that a session was made under are still the stack's. */
export async function fitsConfig(realm: Realm, session: Session): Promise<boolean> {
  const { grant } = session;
  if (grant) {
    if (!isDeclared(realm, grant.clientId)) return false;
    if (grant.clientDeclaration !== (await declarationOf("client", grant.clientId))) return false;
  }
  const provider = findProvider(realm, session.provider);
  if (!provider) return false;
  // A session from before `providerTerms` or `fingerprint` was stored has none, and fits.
  if ((session.providerTerms ?? provider.admissionHash) !== provider.admissionHash) return false;
  if (session.providerDeclaration !== (await declarationOf("provider", provider.id))) return false;
  const fingerprint = await secretFingerprint(realm);
  return (session.fingerprint ?? fingerprint) === fingerprint;
}

/** Returns the sessions that could still be used. One whose ending was cut short is among them, so that it can be ended again. */
export async function stillOpen(realm: Realm, all: Session[]): Promise<Session[]> {
  const fit = await Promise.all(all.map((session) => fitsConfig(realm, session)));
  return all.filter((session, index) => fit[index] && sessionEnd(realm, session) > Date.now());
}

export function idleLimitFromNow(realm: Realm): Pick<Session, "updatedAt" | "expiresAt"> {
  const expiresAt = new Date(Date.now() + tokenSettings().sessions[realm].idleSeconds * 1000);
  return { updatedAt: new Date().toISOString(), expiresAt: expiresAt.toISOString() };
}

/**
 * Moves the idle limit on, in steps, since each move rewrites the session's pointers. Returns the session, or undefined
 * if it has just ended.
 */
export async function noteActivity(realm: Realm, session: Session): Promise<Session | undefined> {
  const { idleSeconds } = tokenSettings().sessions[realm];
  const step = Math.min(3600, Math.floor(idleSeconds / 20)) * 1000;
  if (sessionIdleEnd(session, idleSeconds) - Date.now() > idleSeconds * 1000 - step) return session;
  const changes = { ...idleLimitFromNow(realm), fingerprint: await secretFingerprint(realm) };
  return sessions(realm).update(session.id, changes, { ending: undefined });
}
