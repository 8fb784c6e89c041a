// The forms in which providers give roles.

import { claimAt } from "#authorizer/stack/declared.ts";
import { isRecord } from "#authorizer/support/json.ts";
import type { ConfiguredProvider } from "./configured.ts";
import { badIdToken } from "./errors.ts";

/** Whether a role's value has Zitadel's form, which maps each organisation that gave the role to its domain. */
const isOrganisationMap = (value: unknown): boolean =>
  isRecord(value) && Object.values(value).every((domain) => typeof domain === "string");

/** Returns the roles that one entry of the claim names, or undefined if its form is unknown. */
function rolesOf(entry: unknown): string[] | undefined {
  if (typeof entry === "string") return [entry];
  if (!isRecord(entry)) return undefined;
  // Any other map is more likely a claim above the one that was meant, whose keys must not pass for roles.
  if (!Object.values(entry).every((value) => typeof value === "boolean" || isOrganisationMap(value))) return undefined;
  return Object.keys(entry).filter((role) => entry[role] !== false);
}

/** Returns the roles in a claim, or undefined if it is absent. It is a role, a map whose keys are roles, or a list of either. */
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
