import { isRealm, type Realm } from "#authorizer/stack/realms.ts";
import { Problem } from "#runtime/support/problem.ts";
import { type User, users } from "./records.ts";

export interface UserParams {
  realm: string;
  id: string;
}

export interface FoundUser {
  realm: Realm;
  user: User;
}

export const isId = (text: string): boolean => /^[\w-]{1,64}$/.test(text);

/** Finds a user's record, also that of one who is deleted. */
export async function findRecord({ realm, id }: UserParams): Promise<FoundUser | undefined> {
  if (!isRealm(realm) || !isId(id)) return undefined;
  const user = await users(realm).get(id);
  return user && { realm, user };
}

export async function findUser(params: UserParams): Promise<FoundUser | undefined> {
  const found = await findRecord(params);
  return found?.user.isDeleted ? undefined : found;
}

export const noSuchUser = (): Problem => new Problem(404, "not-found", "There is no such user.");
