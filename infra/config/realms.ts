// The keys `realms` and `assignableRoles`.
import { z } from "zod";
import { REALMS, type Realm } from "../../authorizer/stack/realms.ts";
import { isRecord } from "../../authorizer/support/json.ts";
import { refusePart } from "./advice.ts";
import { asText, realm, roleList } from "./parties.ts";
import { fromJson, text, toList } from "./values.ts";

/** They travel in each function's environment, which holds 4 KB in all. */
const MAX_ASSIGNABLE_LENGTH = 600;

export const realmList = z
  .preprocess(toList, z.array(realm, "must be a list, such as [public]").min(1, "must name one at least"))
  .transform((listed) => REALMS.filter((name) => listed.includes(name)));

// Such a role is a segment of the admin API's paths.
const assignable = roleList(
  z.preprocess(asText, text(/^[a-z\d][\w.:-]{0,59}$/i, "must list roles of up to 60 letters, digits and . : _ -")),
)
  .transform((roles) => [...new Set(roles)])
  .default([]);

function withCleanKeys(typed: unknown): unknown {
  const given = fromJson(typed);
  if (!isRecord(given)) return given;
  return Object.fromEntries(Object.entries(given).map(([key, roles]) => [key.trim().toLowerCase(), roles]));
}

export const assignableRoles = z
  .preprocess(
    withCleanKeys,
    z.strictObject(
      { public: assignable, internal: assignable },
      "must be a map of public and internal to their roles, such as { public: [beta] }",
    ),
  )
  .refine(
    (roles) => JSON.stringify(roles).length <= MAX_ASSIGNABLE_LENGTH,
    `must fit in ${MAX_ASSIGNABLE_LENGTH} characters in all`,
  );

type InRealms = Record<"providers" | "clients" | "members", { realm: Realm; id?: string }[]>;

/** Refuses what is declared for a realm in which nobody can sign in. */
export function checkRealms(settings: InRealms & { realms: Realm[]; assignableRoles: Record<Realm, string[]> }): void {
  for (const unused of REALMS.filter((name) => !settings.realms.includes(name))) {
    const problem = `the ${unused} realm, which realms leaves out`;
    for (const key of ["providers", "clients", "members"] as const) {
      const index = settings[key].findIndex((entry) => entry.realm === unused);
      if (index >= 0) refusePart(`${key} entry ${settings[key][index]?.id ?? index + 1} is in ${problem}`, key);
    }
    if (settings.assignableRoles[unused].length > 0) refusePart(`assignableRoles names ${problem}`, "assignableRoles");
  }
}
