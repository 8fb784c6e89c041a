import type { RequiredClaims } from "./declared.ts";
import type { Realm } from "./realms.ts";

/** An entry of `members`. It has exactly one of the six fields that say whom it matches. */
export interface Member {
  /** @default "public" */
  realm?: Realm;
  /** A GitHub login, which binds to the account that first signs in with it; or an account's numeric id. */
  github?: string | number;
  /** Everybody who has joined this GitHub organisation. */
  githubOrg?: string;
  /** @example "acme/support" */
  githubTeam?: string;
  /** An address that the provider says it has verified. */
  email?: string;
  /** The whole domain of such an address, without its subdomains. */
  emailDomain?: string;
  /** What the ID token of `provider` must hold. */
  claims?: RequiredClaims;
  /** The id of the one provider whose users it matches. */
  provider?: string;
  roles: string[];
  /**
   * The last day, in UTC; or a time with its zone.
   * @example "2027-01-31"
   */
  until?: string;
}

export const MEMBER_SELECTORS = ["github", "githubOrg", "githubTeam", "email", "emailDomain", "claims"] as const;
export type MemberSelector = (typeof MEMBER_SELECTORS)[number];

/** Lower-cases A to Z alone. Unicode's rules would turn the Kelvin sign into a "k", and so one address into another. */
export const asciiLowerCase = (text: string): string => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
