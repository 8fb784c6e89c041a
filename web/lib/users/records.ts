import type { Realm } from "#authorizer/stack/realms.ts";
import type { Actor } from "#runtime/store/actor.ts";
import { Problem } from "#runtime/support/problem.ts";
import { digest } from "../store/digest.ts";
import { Records, type Stored } from "../store/records.ts";
import { listInDirectory, unlistFromDirectory } from "./directory.ts";
import type { Ending } from "./ending.ts";

/** What a provider says of a user. Only `accountId` identifies them. */
export interface Identity {
  accountId: string;
  name: string;
  address?: string;
  login?: string;
  /** A label that is missing could not be read just now, so the stored one stands. */
  isPartial?: boolean;
  roles: string[];
}

/** Better Auth's user. */
export interface User extends Stored {
  name: string;
  /** Made up from the id, because Better Auth needs an address and would link accounts that share one. */
  email: string;
  emailVerified: boolean;
  /** The real e-mail address, if there is one. */
  address?: string;
  /** GitHub's, as at the last sign-in. The first two releases stored none. */
  login?: string;
  /** As last seen, for the admin page. A token's roles come from its own session. */
  roles: string[];
  /** Absent means GitHub or Entra. */
  providerName?: string;
  blocked?: boolean;
  blockChangedBy?: Actor;
  /** Every sign-in before this time has ended, for that cause, whether or not its sessions' records are gone yet. */
  sessionsEndedAt?: number;
  sessionsEnding?: Ending;
  /** Set until those sessions' tokens are all on the revocation list. */
  isRevoking?: boolean;
  lastSignInAt: string;
  createdAt: string;
  updatedAt: string;
}

interface Account extends Stored {
  providerId: string;
  accountId: string;
  userId: string;
  createdAt: string;
  updatedAt: string;
}

export const users = (realm: Realm): Records<User> => new Records(realm, "user");

/** The token's `sub`. It follows from the provider's id, so simultaneous first sign-ins make one user. */
export const userIdOf = (realm: Realm, accountId: string): string => digest(`${realm} ${accountId}`).slice(0, 32);

async function ensureAccount(realm: Realm, account: Omit<Account, "id">): Promise<void> {
  const accounts = new Records<Account>(realm, "account");
  const { userId: id, providerId } = account;
  const known = await accounts.get(id);
  if (!known) await accounts.create({ id, ...account });
  // The config has given the same issuer another id.
  else if (known.providerId !== providerId) await accounts.update(id, { providerId });
}

/**
 * Stores a user and their account before Better Auth looks for them. Each step can be repeated, so a sign-in that
 * was cut short is mended by the next.
 */
export async function rememberUser(
  realm: Realm,
  provider: { id: string; name: string },
  identity: Identity,
): Promise<User> {
  const { accountId, login, roles } = identity;
  const id = userIdOf(realm, accountId);
  const known = await users(realm).get(id);
  if (known?.blocked) throw new Problem(403, "blocked", "An administrator has blocked this account.");

  const now = new Date().toISOString();
  const kept = identity.isPartial ? known : undefined;
  const [name, address] = [identity.name || (kept?.name ?? ""), identity.address ?? kept?.address];
  const seen = { name, address, login, roles, providerName: provider.name, lastSignInAt: now, updatedAt: now };
  const user = {
    id,
    email: `${id.toLowerCase()}@${realm}.invalid`,
    emailVerified: false,
    createdAt: now,
    ...known,
    ...seen,
  };
  const isRelabelled = known?.name !== name || known.address !== address || known.login !== login;
  if (isRelabelled) await listInDirectory(realm, user);
  if (known || !(await users(realm).create(user))) await users(realm).update(id, seen);
  if (known && isRelabelled) await unlistFromDirectory(realm, known, user);
  await ensureAccount(realm, { providerId: provider.id, accountId, userId: id, createdAt: now, updatedAt: now });
  return user;
}

export async function noteRoles(realm: Realm, user: User, roles: string[]): Promise<void> {
  if (JSON.stringify(user.roles) === JSON.stringify(roles)) return;
  await users(realm).update(user.id, { roles, updatedAt: new Date().toISOString() });
}
