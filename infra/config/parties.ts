// What the lists `providers`, `clients` and `members` have in common.
import { z } from "zod";
import { REALMS } from "../../authorizer/stack/realms.ts";
import { isRecord } from "../../authorizer/support/json.ts";
import { cleanUrl } from "../../authorizer/support/urls.ts";
import { fromJson, orOutput, text } from "./values.ts";

/** Returns a whole number as text, since YAML reads a long id as a number. */
export const asText = (value: unknown): unknown => (Number.isSafeInteger(value) ? String(value) : value);

export const partyId = text(/^[a-z\d][\w-]{0,39}$/i, "must be up to 40 letters, digits, - and _");
export const partyName = text(/^\P{Cc}{1,60}$/u, "must have 1 to 60 characters");

export const realm = z.preprocess(
  (typed) => String(typed).trim().toLowerCase(),
  z.enum(REALMS, `must be ${REALMS.join(" or ")}`),
);

/** An issuer's address, also as it is often pasted: that of the discovery document. */
export const issuer = z
  .string("must be an https address")
  .transform((typed) => cleanUrl(typed)?.replace(/\/\.well-known\/openid-configuration$/, ""))
  .pipe(z.string("must be an https address"));

export const requiredClaims = z.record(
  z.string().trim().min(1),
  z.union([z.string().trim().min(1), z.number(), z.boolean()], "must be text, a number, true or false"),
  "must be a map of claims to their values, as in { claim: value }",
);

const idOf = (entry: unknown): string | undefined => partyId.safeParse(isRecord(entry) && entry.id).data;

export const roleName = text(/^\P{Cc}{1,120}$/u, "must be a role's name");

/** A list of roles, or text with commas between them. A role that holds a comma must be in a list. */
export const roleList = (role: z.ZodType<string>) =>
  z.preprocess((given) => (typeof given === "string" ? given.split(",") : given), z.array(role, "must be a list"));

/** Returns the schema of a list, which tells each entry's faults under its id, or else its number. */
export function listOf<Entry extends object>(entry: z.ZodType<Entry>, most: number) {
  const list = z.array(z.unknown(), "must be a list").max(most, `must have at most ${most} entries`);
  return z.preprocess(fromJson, list).transform((entries, context) => {
    const clean: Entry[] = [];
    for (const [index, given] of entries.entries()) {
      const { data, error } = entry.safeParse(given);
      const id = idOf(given);
      const [issue] = error?.issues ?? [];
      const fault =
        issue?.code === "unrecognized_keys"
          ? `has the unknown field ${issue.keys[0]}`
          : issue && `${issue.path.join(".")} ${issue.message}`.trim();
      const isRepeated = id && clean.some((earlier) => idOf(earlier)?.toLowerCase() === id.toLowerCase());
      if (fault || isRepeated) context.addIssue(`entry ${id ?? index + 1}: ${fault ?? "its id is there twice"}`);
      else if (data) clean.push(data);
    }
    return clean;
  });
}

export const secretsById = (secret: z.ZodType<string>) =>
  z.preprocess(fromJson, z.record(z.string().trim(), orOutput(secret), "must be a map of ids to secrets"));
