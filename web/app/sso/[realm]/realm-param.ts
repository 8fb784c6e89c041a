import { notFound } from "next/navigation";
import { isRealm, type Realm } from "#authorizer/stack/realms.ts";
import { isRealmInUse } from "#runtime/support/admission.ts";

/** A realm that the config leaves out has no pages. */
export async function realmIn(params: Promise<{ realm: string }>): Promise<Realm> {
  const { realm } = await params;
  return isRealm(realm) && isRealmInUse(realm) ? realm : notFound();
}
