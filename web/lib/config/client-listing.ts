// Which clients the stack's config declares. Their settings and secrets are in SSM.

import { COMMAND_LINE_CLIENT } from "#authorizer/stack/declared.ts";
import type { Realm } from "#authorizer/stack/realms.ts";
import { optionalVariable } from "#runtime/support/environment.ts";

interface Listing {
  ids: Record<Realm, string[]>;
  agentRealms: Realm[];
}

export const clientListing = (): Listing | undefined => JSON.parse(optionalVariable("CLIENTS") ?? "null") ?? undefined;

export function isDeclared(realm: Realm, id: string): boolean {
  const listing = clientListing();
  return listing !== undefined && (id === COMMAND_LINE_CLIENT || listing.ids[realm].includes(id));
}
