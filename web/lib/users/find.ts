import { isRealm, type Realm } from "#authorizer/stack/realms.ts";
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

export async function findUser({ realm, id }: UserParams): Promise<FoundUser | undefined> {
  if (!isRealm(realm) || !isId(id)) return undefined;
  const user = await users(realm).get(id);
  return user && { realm, user };
}
