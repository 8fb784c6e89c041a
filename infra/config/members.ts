// The list `members`. Its clean form passes the same check again unchanged.
import { z } from "zod";
import type { DeclaredProvider } from "../../authorizer/stack/declared.ts";
import { asciiLowerCase, MEMBER_SELECTORS, type Member } from "../../authorizer/stack/members.ts";
import { PROVIDER_IDS, type Realm } from "../../authorizer/stack/realms.ts";
import { endOf, UNTIL_EXPECTED } from "../../authorizer/support/time.ts";
import { refusePart } from "./advice.ts";
import { asText, listOf, partyId, realm, requiredClaims, roleList, roleName } from "./parties.ts";
import { hostName, jsonBytes, text } from "./values.ts";

const MAX_MEMBERS = 1000;
/** An entry must fit one SSM parameter, and all of them a few calls at a cold start. */
const MAX_ENTRY_BYTES = 2000;
const MAX_LIST_BYTES = 120_000;

/** Claims that their user can change, or that nobody need have verified: OpenID Connect Core §5.1, and Entra's names. */
const UNPROVEN_CLAIMS =
  /^((given_|family_|middle_|nick|preferred_user|unique_)?name|email|upn|phone_number|profile|picture|website|gender|birthdate|zoneinfo|locale|address)(\.|$)/;

/** A name at GitHub, also with an @ or as its page's address. A leading @ is kept. */
const atGitHub = (pattern: RegExp, expected: string) =>
  z.preprocess((typed) => {
    const name = asText(typed);
    if (typeof name !== "string") return name;
    return name
      .trim()
      .replace(/^(https?:\/\/)?(www\.)?github\.com\/(orgs\/)?/i, "@")
      .replace(/\/teams\/(?=.)/i, "/")
      .replace(/\/$/, "");
  }, text(pattern, expected).toLowerCase());

const withoutAt = (name: string): string => name.replace(/^@/, "");

// A login may be all digits, so only its @ tells it from an id.
const github = atGitHub(
  /^(?!0\d*$)@?[a-z\d][\w-]{0,38}$/i,
  "must be one login, such as octo, or a numeric id",
).transform((name) => (/^\d+$/.test(name) ? name : `@${withoutAt(name)}`));
const githubOrg = atGitHub(/^@?[a-z\d][\w-]{0,38}$/i, "must be an organisation's name as in its address, such as acme");
const githubTeam = atGitHub(
  /^@?[a-z\d][\w-]{0,38}\/[\w.-]{1,100}$/i,
  "must be an organisation and a team as in the team's address, such as acme/support",
);

const domainIn = (typed: string): string | undefined =>
  /[@/]/.test(typed) ? undefined : hostName.safeParse(typed).data;

const DOMAIN = "must be one whole domain, such as example.com, with no *";
const emailDomain = z
  .string(DOMAIN)
  .transform((typed) => domainIn(withoutAt(typed.trim()).replace(/^https?:\/\/|\/$/gi, "")))
  .pipe(z.string(DOMAIN));

const ADDRESS = "must be one address, such as pat@example.com; emailDomain takes a whole domain";
const email = text(/^[^\s\p{C}@*<>,;:"]{1,64}@[^\s@]+$/u, ADDRESS)
  .transform((typed) => {
    const [mailbox = "", domain = ""] = typed.split("@");
    return domainIn(domain) && `${asciiLowerCase(mailbox)}@${domainIn(domain)}`;
  })
  .pipe(z.string(ADDRESS));

const claims = requiredClaims
  .refine((given) => Object.keys(given).length > 0, "must name a claim, or else everybody there matches")
  .refine(
    (given) => !Object.keys(given).some((claim) => UNPROVEN_CLAIMS.test(claim)),
    "may not name profile claims such as email or name, which prove nothing. Use sub, oid or groups, or the field email",
  );

const until = z
  .preprocess((given) => (given instanceof Date ? given.toJSON() : given), z.string(UNTIL_EXPECTED))
  .transform(endOf)
  .pipe(z.string(UNTIL_EXPECTED));

const member = z
  .strictObject(
    {
      realm: realm.default("public"),
      github: github.optional(),
      githubOrg: githubOrg.transform(withoutAt).optional(),
      githubTeam: githubTeam.transform(withoutAt).optional(),
      email: email.optional(),
      emailDomain: emailDomain.optional(),
      claims: claims.optional(),
      provider: partyId.toLowerCase().optional(),
      roles: roleList(roleName).refine((roles) => roles.length > 0, "must name one at least"),
      until: until.optional(),
    },
    "must be a map, such as { github: octo, roles: [beta] }",
  )
  .refine(
    (given) => MEMBER_SELECTORS.filter((field) => given[field] !== undefined).length === 1,
    `must have exactly one of ${MEMBER_SELECTORS.join(", ")}`,
  )
  .refine(
    (given) => jsonBytes(given) <= MAX_ENTRY_BYTES,
    `must fit in ${MAX_ENTRY_BYTES} bytes`,
  ) satisfies z.ZodType<Member>;

export const memberList = listOf(member, MAX_MEMBERS).refine(
  (members) => jsonBytes(members) <= MAX_LIST_BYTES,
  `must fit in ${MAX_LIST_BYTES} bytes in all; name an organisation or a domain in place of its users`,
);

/** Returns why nobody could ever match an entry, if that is so. */
function whyUnmatchable(entry: Member & { realm: Realm }, providers: DeclaredProvider[]): string | undefined {
  const { realm, provider } = entry;
  const ids = [PROVIDER_IDS[realm], ...providers.filter((one) => one.realm === realm).map(({ id }) => id)];
  if (provider && !ids.includes(provider)) {
    return `the ${realm} realm has no such provider. It has ${ids.join(", ")}, so check realm and provider`;
  }
  const candidates = provider ? [provider] : ids;
  if (entry.claims) {
    if (!provider) return "claims needs provider, the id of the provider that signs them";
    return provider === PROVIDER_IDS.public ? "GitHub sends no claims. Use github, githubOrg or githubTeam" : undefined;
  }
  if (entry.email || entry.emailDomain) {
    const isEntraOnly = candidates.every((id) => id === PROVIDER_IDS.internal);
    return isEntraOnly
      ? "Entra ID never says that it has verified an address. Use claims, with oid or groups"
      : undefined;
  }
  return candidates.includes(PROVIDER_IDS.public) ? undefined : "only GitHub, in the public realm, has such users";
}

export function checkMembers(members: (Member & { realm: Realm })[], providers: DeclaredProvider[]): void {
  for (const [index, entry] of members.entries()) {
    const why = whyUnmatchable(entry, providers);
    if (why) refusePart(`members entry ${index + 1} can never match: ${why}`, "members");
  }
}
