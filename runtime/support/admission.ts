import { type Admission, admissionIn } from "../../authorizer/stack/admission.ts";
import type { Realm } from "../../authorizer/stack/realms.ts";

export const admission = (): Admission => admissionIn(process.env);

/** Whether this is a realm that the config key `realms` lists. */
export const isRealmInUse = (realm: Realm): boolean => admission().realms.includes(realm);
