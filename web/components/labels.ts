import type { Realm } from "#authorizer/stack/realms.ts";

export const REALM_LABELS: Record<Realm, { short: string; title: string; who: string }> = {
  public: { short: "Public", title: "Public sign-in", who: "For anyone with an account below." },
  internal: {
    short: "Staff",
    title: "Staff sign-in",
    who: "For your organisation's users, with their roles from its directory.",
  },
};

export interface Labelled {
  name?: string;
  email?: string;
  roles?: readonly string[];
}

/** What a page may show of its user, as text to compare with a later token's. */
export const labelsOf = ({ name = "", email = "", roles = [] }: Labelled): string =>
  JSON.stringify([name, email, roles]);
