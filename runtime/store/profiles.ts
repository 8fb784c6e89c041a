import { type Profile, profileKey } from "../../authorizer/stack/profiles.ts";
import { isRealm } from "../../authorizer/stack/realms.ts";
import { batchGet } from "../aws/batch-get.ts";
import { isUserId } from "./actor.ts";

/** Returns the profiles of these users, in no order. A deleted user's item has no realm and no labels. */
export async function readProfiles(table: string, subs: string[]): Promise<Profile[]> {
  const keys = subs.filter(isUserId).map(profileKey);
  const items = await batchGet(
    table,
    keys.map(({ pk, sk }) => ({ pk: { S: pk }, sk: { S: sk } })),
  );
  return items.flatMap(({ pk, realm, name, email, picture }) => {
    if (!pk?.S || !isRealm(realm?.S)) return [];
    const labels = { name: name?.S ?? "", ...(email && { email: email.S }), ...(picture && { picture: picture.S }) };
    return { sub: pk.S, realm: realm.S, ...labels };
  });
}
