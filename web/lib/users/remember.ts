// Stores what a provider says of a user.

import type { Realm } from "#authorizer/stack/realms.ts";
import { Problem } from "#runtime/support/problem.ts";
import { addressKeys } from "./addresses.ts";
import { listInDirectory, unlistFromDirectory } from "./directory.ts";
import { storeProfile } from "./profiles.ts";
import { type Account, accountsOf, type Identity, type Standing, type User, userIdOf, users } from "./records.ts";
import type { Labels } from "./search-terms.ts";

async function ensureAccount(realm: Realm, account: Omit<Account, "id">): Promise<void> {
  const accounts = accountsOf(realm);
  const { userId: id, providerId } = account;
  const known = await accounts.get(id);
  if (!known) await accounts.create({ id, ...account });
  // The config has given the same issuer another id.
  else if (known.providerId !== providerId) await accounts.update(id, { providerId });
}

const isSameLabels = (a: Labels, b: Labels): boolean =>
  a.name === b.name && a.address === b.address && a.login === b.login;

/** Before a user's labels change, stores the old and the new ones. Returns all whose entries may be left over. */
async function noteStrayLabels(realm: Realm, known: User | undefined, next: Labels): Promise<Labels[]> {
  if (!known || known.isDeleted) return [];
  const { id, strayLabels: earlier = [], deletedAt } = known;
  if (isSameLabels(known, next)) return earlier;
  const added = [known, next].filter((labels) => !earlier.some((one) => isSameLabels(one, labels)));
  const strayLabels = [...earlier, ...added.map(({ name, address, login }) => ({ name, address, login }))];
  await users(realm).update(id, { strayLabels }, { deletedAt });
  return strayLabels;
}

const beingDeleted = (): Problem => new Problem(409, "being-deleted", "This account is being deleted.");

/**
 * Stores a user and their account before Better Auth looks for them. Each step can be repeated, so a sign-in that
 * was cut short is mended by the next.
 */
export async function rememberUser(
  realm: Realm,
  provider: { id: string; name: string },
  identity: Identity,
): Promise<User> {
  const { accountId, login, roles, memberships } = identity;
  const id = userIdOf(realm, accountId);
  const known = await users(realm).get(id);
  if (known?.blocked) throw new Problem(403, "blocked", "An administrator has blocked this account.");
  if (known?.labelsToErase) throw beingDeleted();

  const now = new Date().toISOString();
  const kept = identity.isPartial ? known : undefined;
  const [name, address] = [identity.name || (kept?.name ?? ""), identity.address ?? kept?.address];
  const seen = {
    ...{ name, address, login, picture: identity.picture ?? kept?.picture },
    ...{ roles, memberships, addressKeys: addressKeys(identity.verifiedAddresses) },
    ...{ provider: provider.id, providerName: provider.name, lastSignInAt: now, updatedAt: now },
    ...(known?.isDeleted && { isDeleted: undefined, deletedBy: undefined, createdAt: now }),
  };
  const email = `${id.toLowerCase()}@${realm}.invalid`;
  const user = { id, email, emailVerified: false, createdAt: now, ...known, ...seen };
  const isListed = known && !known.isDeleted && isSameLabels(known, user);
  const strayLabels = await noteStrayLabels(realm, known, user);
  if (!isListed) await listInDirectory(realm, user);
  // Before the record, whose event may lead the app to ask for it.
  await storeProfile(realm, user);
  const isNew = !known && (await users(realm).create(user));
  // A deletion that has come in between must not get the labels back.
  if (!isNew && !(await users(realm).update(id, seen, { deletedAt: known?.deletedAt }))) {
    await unlistFromDirectory(realm, user);
    throw beingDeleted();
  }
  for (const labels of strayLabels) await unlistFromDirectory(realm, { id, ...labels }, user);
  if (strayLabels.length > 0) await users(realm).update(id, { strayLabels: undefined });
  await ensureAccount(realm, { providerId: provider.id, accountId, userId: id, createdAt: now, updatedAt: now });
  return user;
}

export async function noteStanding(realm: Realm, user: User, { roles, memberships = [] }: Standing): Promise<void> {
  if (JSON.stringify([user.roles, user.memberships ?? []]) === JSON.stringify([roles, memberships])) return;
  const changes = { roles, memberships, updatedAt: new Date().toISOString() };
  await users(realm).update(user.id, changes, { deletedAt: user.deletedAt });
}
