import { writeFileSync } from "node:fs";
import { z } from "zod";
import { messageOf } from "../../authorizer/support/errors.ts";
import { readTextIfPresent } from "../support/files.ts";

// A persona is also how one tries the app with an odd profile, so only what no provider would send is refused.
const claims = z.record(z.string(), z.unknown());
const githubUser = z.looseObject({
  id: z.int("must be a whole number, with no quotes").positive(),
  login: z.string("must be text"),
});
const organisations = z.array(z.string(), 'must be a list, such as ["acme"]').optional();
const githubPersona = z.object({
  user: githubUser,
  emails: z.array(claims).default([]),
  orgs: organisations,
  /** Those that have invited the user, who has not accepted yet. */
  pendingOrgs: organisations,
  teams: z
    .array(
      z.string().regex(/^[^/]+\/[^/]+$/, 'must be like "acme/support"'),
      'must be a list, such as ["acme/support"]',
    )
    .optional(),
});
const entraClaims = z.looseObject({
  oid: z.string("must be text, and tells one user from another").min(1),
  roles: z.array(z.string(), 'must be a list, such as ["admin"]').nullish(),
});
const openIdClaims = z.looseObject({ sub: z.string("must be text, and tells one user from another").min(1) });

const OPENID_PERSONAS = {
  admin: { sub: "sample-admin", name: "Admin", email: "admin@example.com", roles: ["admin"] },
  viewer: { sub: "sample-viewer", name: "Viewer", email: "viewer@example.com", roles: ["viewer"] },
  "no-role": { sub: "sample-no-role", name: "No Role", email: "no-role@example.com" },
};

const personasSchema = z.strictObject({
  github: z.record(z.string(), githubPersona).default({}),
  microsoft: z.record(z.string(), entraClaims).default({}),
  openid: z.record(z.string(), openIdClaims).default(OPENID_PERSONAS),
});

export type Personas = z.infer<typeof personasSchema>;

const DEFAULT_PERSONAS: Personas = {
  github: {
    octo: {
      user: { id: 1001, login: "octo", name: "Octo", email: null },
      emails: [{ email: "octo@example.com", primary: true, verified: true }],
    },
    nameless: { user: { id: 1002, login: "nameless", name: null, email: null }, emails: [] },
  },
  microsoft: {
    admin: { oid: "a0000000-0000-4000-8000-000000000001", name: "Admin", email: "admin@example.com", roles: ["admin"] },
    viewer: {
      oid: "a0000000-0000-4000-8000-000000000002",
      name: "Viewer",
      email: "viewer@example.com",
      roles: ["viewer"],
    },
    "no-role": { oid: "a0000000-0000-4000-8000-000000000003", name: "No Role", email: "no-role@example.com" },
    "other-tenant": {
      tid: "b0000000-0000-4000-8000-000000000000",
      oid: "b0000000-0000-4000-8000-000000000001",
      name: "Other Tenant",
      email: "admin@example.org",
      roles: ["admin"],
    },
  },
  openid: OPENID_PERSONAS,
};

function brokenFile(file: string, problem: string): Error {
  return new Error(`${file} ${problem.replace(/\s+/g, " ")}. Fix it, or delete it to get the defaults back.`);
}

/** Reads the personas afresh, and writes the defaults when the file is absent. */
export function readPersonas(file: string): Personas {
  const text = readTextIfPresent(file);
  if (text === undefined) {
    writeFileSync(file, `${JSON.stringify(DEFAULT_PERSONAS, null, 2)}\n`);
    return DEFAULT_PERSONAS;
  }
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    throw brokenFile(file, `is not JSON: ${messageOf(error)}`);
  }
  const parsed = personasSchema.safeParse(json);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw brokenFile(file, `is wrong at ${issue?.path.join(".") || "the top level"}: ${issue?.message}`);
}

export function personaNamed<Persona>(personas: Record<string, Persona>, name: string): Persona | undefined {
  return Object.hasOwn(personas, name) ? personas[name] : undefined;
}
