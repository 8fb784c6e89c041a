// What the Pulumi program tells the gate.

import type { Realm } from "#authorizer/stack/realms.ts";
import { cleanUrl } from "#authorizer/support/urls.ts";
import { misconfigured, variable } from "#runtime/support/environment.ts";

export interface TokenSettings {
  tokenTtlSeconds: number;
  audiences: string[];
  sessions: Record<Realm, { idleSeconds: number; maxSeconds: number }>;
  entraGraceSeconds: number;
  keyRotationDays: number;
  keyGeneration: number;
}

export function baseUrl(): string {
  const url = cleanUrl(variable("BETTER_AUTH_URL"));
  if (!url) throw misconfigured("BETTER_AUTH_URL is not an https address.");
  return url;
}

export const tokenSettings = (): TokenSettings => JSON.parse(variable("TOKEN_SETTINGS"));
