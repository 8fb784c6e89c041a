import type { Realm } from "#authorizer/stack/realms.ts";

export const REALM_LABELS: Record<Realm, string> = { public: "Public", internal: "Staff" };

export interface Labelled {
  name?: string;
  email?: string;
  roles?: readonly string[];
}

/** What a page may show of its user, as text to compare with a later token's. */
export const labelsOf = ({ name = "", email = "", roles = [] }: Labelled): string =>
  JSON.stringify([name, email, roles]);
