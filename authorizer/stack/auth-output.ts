import { RealmgateError } from "../support/errors.ts";
import { isRecord } from "../support/json.ts";
import { cleanUrl } from "../support/urls.ts";
import { type AuthOutput, perRealm, type Realm, type RealmOutput } from "./realms.ts";

function refuse(problem: string): never {
  throw new RealmgateError("invalid-auth", problem);
}

function malformed(field: string): never {
  return refuse(
    `auth${field} is missing or malformed. Pass the stack's output unchanged: pulumi stack output auth --json`,
  );
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text.trim()); // which also drops a byte-order mark
  } catch {
    return refuse("auth is not JSON in UTF-8. Pass the stack's output unchanged: pulumi stack output auth --json");
  }
}

function urlAt(value: unknown, field: string): string {
  return (typeof value === "string" && cleanUrl(value)) || malformed(field);
}

function realmAt(realms: unknown, realm: Realm): RealmOutput {
  const field = `.realms.${realm}`;
  const given = isRecord(realms) ? realms[realm] : undefined;
  if (!isRecord(given)) return malformed(field);
  const cookieName = typeof given.cookieName === "string" ? given.cookieName.trim() : "";
  return {
    issuer: urlAt(given.issuer, `${field}.issuer`),
    jwksUri: urlAt(given.jwksUri, `${field}.jwksUri`),
    signInUrl: urlAt(given.signInUrl, `${field}.signInUrl`),
    cookieName: /^[\w.-]+$/.test(cookieName) ? cookieName : malformed(`${field}.cookieName`),
  };
}

/** Checks the stack output `auth`, given as a value or as its JSON. */
export function readAuthOutput(given: unknown): AuthOutput {
  const auth = typeof given === "string" ? parse(given) : given;
  if (!isRecord(auth) || typeof auth.version !== "number") return malformed(isRecord(auth) ? ".version" : "");
  if (auth.version !== 1) {
    refuse(`auth has version ${auth.version}, and this realmgate reads version 1. Upgrade realmgate.`);
  }
  const realms = perRealm((realm) => realmAt(auth.realms, realm));
  if (realms.public.issuer === realms.internal.issuer) malformed(".realms");
  return { version: 1, audience: urlAt(auth.audience, ".audience"), realms };
}
