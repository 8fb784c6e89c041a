// How the config's `realms`, `members` and `assignableRoles` reach the functions.
import { type Admission, DEFAULT_ADMISSION } from "../../authorizer/stack/admission.ts";
import type { Member } from "../../authorizer/stack/members.ts";
import type { CheckedSettings } from "../config/check.ts";
import { jsonBytes } from "../config/values.ts";

/** The size of a standard SSM parameter. */
const PARAMETER_BYTES = 4096;

/** Returns the variable for the gate, the app and the authorizer. A stack that sets none of those keys needs none. */
export function admissionEnvironment({ realms, assignableRoles, members }: CheckedSettings): Record<string, string> {
  const memberRealms = realms.filter((realm) => members.some((member) => member.realm === realm));
  const json = JSON.stringify({ realms, assignableRoles, memberRealms } satisfies Admission);
  return json === JSON.stringify(DEFAULT_ADMISSION) ? {} : { REALMGATE_ADMISSION: json };
}

/** Splits `members` into JSON lists that each fit a parameter. Each is whole, so a deploy never shows half of an entry. */
export function memberParts(members: Member[]): string[] {
  const parts: Member[][] = [];
  for (const member of members) {
    const last = parts.at(-1);
    if (last && jsonBytes([...last, member]) <= PARAMETER_BYTES) last.push(member);
    else parts.push([member]);
  }
  return parts.map((part) => JSON.stringify(part));
}
