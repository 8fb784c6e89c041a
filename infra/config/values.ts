// Kinds of config value. Each takes its own type, or the text that a user would type for it.
import { Output } from "@pulumi/pulumi";
import { z } from "zod";
import { cleanAudience, cleanUrl } from "../../authorizer/support/urls.ts";

export const text = (pattern: RegExp, expected: string) =>
  z
    .string({ error: ({ input }) => (typeof input === "number" ? `${expected}; put a number in quotes` : expected) })
    .trim()
    .regex(pattern, expected);

/**
 * Extends a schema to another resource's output, which passes unchecked since it cannot be looked at before it exists.
 */
export const orOutput = (plain: z.ZodType<string>) =>
  z.unknown().transform((value, context): string | Output<string> => {
    if (Output.isInstance<string>(value)) return value;
    const parsed = plain.safeParse(value);
    if (!parsed.success) context.addIssue(parsed.error.issues[0]?.message ?? "is not valid");
    return parsed.data ?? z.NEVER;
  });

const toNumber = (value: unknown): unknown =>
  typeof value === "string" && /^\s*\d+([,_]\d{3})*\s*$/.test(value) ? Number(value.replace(/[,_]/g, "")) : value;

export function wholeNumber(min: number, max: number) {
  const expected = `must be a whole number from ${min} to ${max}`;
  return z.preprocess(toNumber, z.int(expected).min(min, expected).max(max, expected));
}

export const oneOfNumbers = (numbers: number[]) =>
  z.preprocess(toNumber, z.literal(numbers, `must be one of ${numbers.join(", ")}`));

export const flag = z.preprocess((value) => String(value).trim(), z.stringbool({ error: "must be true or false" }));

export const url = z.string().transform(cleanUrl).pipe(z.string("must be an https address"));

const HOST_NAME = /^(?=.{1,253}$)([a-z\d]([a-z\d-]{0,61}[a-z\d])?\.)+[a-z][a-z\d-]*[a-z\d]$/;
const HOST_EXPECTED = "must be a host name, with no port or path";

export const hostName = z
  .string(HOST_EXPECTED)
  .transform((typed) => cleanUrl(typed.replace(/^\s*http:/i, "https:"))?.replace(/^https:\/\/|\.$/g, ""))
  .pipe(text(HOST_NAME, HOST_EXPECTED));

/** A JSON reviver that keeps a number's text if JavaScript would round it or spell it otherwise, as with a long id. */
const keepingDigits = (_key: string, value: unknown, { source }: { source?: string } = {}): unknown =>
  typeof value === "number" && source !== undefined && source !== String(value) ? source : value;

/** Parses a map or a list, which reaches a program as JSON. What is not JSON is left for the schema to refuse. */
export function fromJson(value: unknown): unknown {
  try {
    return typeof value === "string" ? JSON.parse(value.trim(), keepingDigits) : value;
  } catch {
    return value;
  }
}

export const jsonBytes = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));

export function toList(value: unknown): unknown {
  return typeof value === "string" && !/^\s*[[{]/.test(value) ? value.split(/[\s,]+/).filter(Boolean) : fromJson(value);
}

// They travel in the server's environment, which holds 4 KB in all.
const MAX_AUDIENCES_LENGTH = 1500;

export const audienceList = z
  .preprocess(
    toList,
    z.array(text(/^[!-~]{1,200}$/, "must list names of up to 200 characters, with no spaces"), "must be a list"),
  )
  .transform((audiences) => [...new Set(audiences.map(cleanAudience))])
  .refine(
    (audiences) => JSON.stringify(audiences).length <= MAX_AUDIENCES_LENGTH,
    `must fit in ${MAX_AUDIENCES_LENGTH} characters in all`,
  );
