// The config's `members`, indexed by what a user must have in order to match each entry.
import { unmetClaim } from "#authorizer/stack/declared.ts";
import { MEMBER_SELECTORS, type Member, type MemberSelector } from "#authorizer/stack/members.ts";
import { PROVIDER_IDS, perRealm, type Realm } from "#authorizer/stack/realms.ts";
import { Cached } from "#authorizer/support/cached.ts";
import { readParameters } from "#runtime/aws/parameters.ts";
import { optionalVariable, variable } from "#runtime/support/environment.ts";
import { perInstance } from "#runtime/support/per-instance.ts";
import { digest } from "../store/digest.ts";
import { userIdOf } from "./records.ts";

/** Returns the key of one thing that an entry can ask for. Records hold these in place of addresses, so it cannot change. */
export const memberKey = (selector: MemberSelector, value: string): string =>
  digest(`${selector} ${value}`).slice(0, 22);

export const selectorOf = (member: Member): MemberSelector =>
  MEMBER_SELECTORS.find((selector) => member[selector] !== undefined) ?? "claims";

function keyOf(member: Member): string {
  const selector = selectorOf(member);
  if (/^\d+$/.test(`${member.github}`)) return userIdOf("public", `${member.github}`);
  if (selector !== "claims") return memberKey(selector, String(member[selector]));
  return memberKey(selector, JSON.stringify([member.provider, Object.entries(member.claims ?? {}).sort()]));
}

/** One realm's entries. */
export class MemberList {
  readonly #all: Member[];
  readonly #byKey: Map<string, Member[]>;

  constructor(members: Member[]) {
    this.#all = members;
    this.#byKey = Map.groupBy(members, keyOf);
  }

  /** Returns the entries that ask for one of these keys, and that count for this provider's users. */
  matching(keys: string[], provider: string): Member[] {
    return keys
      .flatMap((key) => this.#byKey.get(key) ?? [])
      .filter((member) => (member.provider ?? provider) === provider);
  }

  /** Whether an entry asks this provider's users for one of these things. */
  asksFor(provider: string, ...selectors: MemberSelector[]): boolean {
    return this.#all.some(
      (member) => (member.provider ?? provider) === provider && selectors.some((one) => member[one]),
    );
  }

  /** Whether entries depend on something that this provider must confirm again and again. */
  asksForMemberships(provider: string): boolean {
    return provider === PROVIDER_IDS.public
      ? this.asksFor(provider, "githubOrg", "githubTeam")
      : this.asksFor(provider, "claims");
  }

  /** Returns the keys of the entries that these verified claims meet. */
  keysMetBy(provider: string, claims: unknown): string[] {
    const met = this.#all.filter((one) => one.provider === provider && one.claims && !unmetClaim(claims, one.claims));
    return [...new Set(met.map(keyOf))].sort();
  }
}

async function readMembers(): Promise<Record<Realm, MemberList>> {
  const length = Number(optionalVariable("MEMBER_PARAMETERS") ?? 0);
  const names = Array.from({ length }, (_, index) => `${variable("PARAMETER_PREFIX")}/members/${index}`);
  const parts = await readParameters(names);
  const all = names.flatMap((name): Member[] => JSON.parse(String(parts.get(name))));
  return perRealm((realm) => new MemberList(all.filter((member) => member.realm === realm)));
}

/** Read from SSM once for each instance. */
export const membersOf = async (realm: Realm): Promise<MemberList> =>
  (await perInstance("members", () => new Cached(readMembers)).get(Number.POSITIVE_INFINITY))[realm];
