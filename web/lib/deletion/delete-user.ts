// Deleting a user begins with one write. From it the finisher completes the rest of the auth table after a fault, and
// the audit processor takes their name out of the audit log.

import { randomUUID } from "node:crypto";
import type { Realm } from "#authorizer/stack/realms.ts";
import { type Actor, storedActorOf } from "#runtime/store/actor.ts";
import { allSessionsEnding, orLeftToFinisher, sweepSessions } from "../sessions/endings.ts";
import { unlistFromDirectory } from "../users/directory.ts";
import type { Ending } from "../users/ending.ts";
import { storeProfile } from "../users/profiles.ts";
import { accountsOf, type User, users } from "../users/records.ts";

const ERASED: Partial<User> = {
  ...{ name: "", address: undefined, login: undefined, picture: undefined, strayLabels: undefined },
  ...{ roles: [], memberships: undefined, addressKeys: undefined, loginKeys: undefined },
  ...{ assignedRoles: undefined, accessRequests: undefined },
};

/** Returns the record as it is left, or undefined if there is none. */
async function markAsDeleted(realm: Realm, id: string, ending: Ending): Promise<User | undefined> {
  const user = await users(realm).get(id);
  if (!user) return undefined;
  const { name, address, login, strayLabels = [], lastSignInAt, deletedAt, isDeleted } = user;
  const now = new Date().toISOString();
  const changes = {
    ...ERASED,
    ...allSessionsEnding(ending),
    ...(!isDeleted && {
      isDeleted: true,
      deletedBy: ending.by,
      labelsToErase: [{ name, address, login }, ...strayLabels],
    }),
    ...{ deletedAt: now, updatedAt: now, accessRevision: randomUUID() },
  };
  // A sign-in in between may have listed them under other labels.
  return (await users(realm).update(id, changes, { lastSignInAt, deletedAt })) ?? markAsDeleted(realm, id, ending);
}

/**
 * Removes what led to a deleted user: their profile, the directory's entries, and the provider's id. Until then they
 * cannot sign in.
 */
export async function removePointersTo(realm: Realm, user: User): Promise<void> {
  const { id, labelsToErase, deletedAt } = user;
  await storeProfile(realm, user);
  if (!labelsToErase) return;
  for (const labels of labelsToErase) await unlistFromDirectory(realm, { id, ...labels });
  await accountsOf(realm).delete(id);
  await users(realm).update(id, { labelsToErase: undefined }, { deletedAt });
}

/** Deleting a user who is deleted already does every step again. */
export async function deleteUser(realm: Realm, id: string, by: Actor): Promise<void> {
  const ending: Ending = { cause: "deleted", by: storedActorOf(by) };
  const user = await markAsDeleted(realm, id, ending);
  if (!user) return;
  await sweepSessions(realm, user, ending);
  await orLeftToFinisher("the deletion will finish by itself", () => removePointersTo(realm, user));
}
