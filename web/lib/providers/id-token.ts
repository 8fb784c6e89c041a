// What an OpenID provider says of a person, in an ID token and at its userinfo endpoint.
import type { JWTPayload } from "jose";
import { claimAt } from "#authorizer/stack/declared.ts";
import { isRecord } from "#authorizer/support/json.ts";
import { Problem } from "#runtime/support/problem.ts";
import type { ConfiguredProvider } from "./configured.ts";
import { providerDown } from "./errors.ts";
import { isBadToken, type Metadata, verifyIssued } from "./issuers.ts";
import { PROVIDER_LIMIT_MS } from "./provider.ts";

export const badIdToken = ({ name }: ConfiguredProvider, why: string): Problem =>
  new Problem(503, "bad-id-token", `${name} sent an ID token that cannot be accepted: ${why}.`);

export async function verifyIdToken(
  provider: ConfiguredProvider,
  idToken: string,
  metadata: Metadata,
  clientId: string,
): Promise<JWTPayload> {
  const claims = await verifyIssued(idToken, metadata, clientId).catch((error: unknown) => {
    throw isBadToken(error) ? badIdToken(provider, error.message) : providerDown(provider, error);
  });
  const party = claims.azp ?? ([claims.aud].flat().length > 1 ? undefined : clientId);
  if (party !== clientId) throw badIdToken(provider, "it was issued to another client");
  return claims;
}

/** Nothing, when the provider has no such endpoint. */
export async function readUserinfo(
  provider: ConfiguredProvider,
  metadata: Metadata,
  accessToken: string,
  clientId: string,
): Promise<JWTPayload | undefined> {
  const { userinfo_endpoint: url } = metadata;
  if (!url) return undefined;
  try {
    const headers = { authorization: `Bearer ${accessToken}`, accept: "application/json, application/jwt" };
    const response = await fetch(url, { headers, redirect: "manual", signal: AbortSignal.timeout(PROVIDER_LIMIT_MS) });
    const text = await response.text();
    if (!response.ok) throw new Error(`${url} answered ${response.status}`);
    // OpenID Connect Core §5.3.2: a signed answer names its issuer and its audience, and need not expire.
    const isSigned = /^application\/jwt\b/i.test(response.headers.get("content-type") ?? "");
    const claims: unknown = isSigned ? await verifyIssued(text.trim(), metadata, clientId, ["sub"]) : JSON.parse(text);
    if (isRecord(claims) && typeof claims.sub === "string") return claims;
    throw new Error(`${url} answered with no sub`);
  } catch (error) {
    throw isBadToken(error) ? badIdToken(provider, `its userinfo: ${error.message}`) : providerDown(provider, error);
  }
}

/** Zitadel's form, in which a role's value maps each organisation that granted it to that organisation's domain. */
const isGrantors = (value: unknown): boolean =>
  isRecord(value) && Object.values(value).every((domain) => typeof domain === "string");

/** Returns the roles that one entry of the claim names, or undefined if its form is unknown. */
function rolesOf(entry: unknown): string[] | undefined {
  if (typeof entry === "string") return [entry];
  // Any other map is more likely a claim above the one that was meant, whose keys must not pass for roles.
  if (!isRecord(entry) || !Object.values(entry).every((value) => typeof value === "boolean" || isGrantors(value)))
    return undefined;
  return Object.keys(entry).filter((role) => entry[role] !== false);
}

/** Nothing, when the claim is absent. It is a role, a map whose keys are roles, or a list of either. */
export function rolesIn(provider: ConfiguredProvider, claims: unknown, path: string): string[] | undefined {
  const claim = claimAt(claims, path);
  if (claim === undefined) return undefined;
  const roles = [claim].flat().flatMap((entry) => {
    // Entra sends no map.
    const named = provider.declared || typeof entry === "string" ? rolesOf(entry) : undefined;
    if (!named) throw badIdToken(provider, `${path} is neither text, a list of it, nor a map of roles`);
    return named;
  });
  return [...new Set(roles.filter(Boolean))].sort();
}
