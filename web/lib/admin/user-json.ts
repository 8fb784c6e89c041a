// A user as the admin API gives them.
import type { Realm } from "#authorizer/stack/realms.ts";
import { providerNameOf } from "../providers/configured.ts";
import { roleSourcesOf, rolesFrom, rolesOf } from "../roles/held.ts";
import type { FoundUser } from "../users/find.ts";

interface UserSummary {
  sub: string;
  realm: Realm;
  name: string;
  email: string | null;
  roles: string[];
  blocked: boolean;
}

interface UserDetails extends UserSummary {
  login: string | null;
  picture: string | null;
  provider: string;
  lastSignInAt: string;
  roleSources: { role: string; from: "provider" | "members" | "admin"; until: string | null }[];
}

function summary({ realm, user }: FoundUser, roles: string[]): UserSummary {
  return { sub: user.id, realm, name: user.name, email: user.address ?? null, roles, blocked: Boolean(user.blocked) };
}

export const summaryOf = async (found: FoundUser): Promise<UserSummary> =>
  summary(found, await rolesOf(found.realm, found.user));

export async function detailsOf(found: FoundUser): Promise<UserDetails> {
  const { realm, user } = found;
  const sources = await roleSourcesOf(realm, user);
  return {
    ...summary(found, rolesFrom(sources)),
    login: user.login ?? null,
    picture: user.picture ?? null,
    provider: providerNameOf(realm, user),
    lastSignInAt: user.lastSignInAt,
    roleSources: sources.map(({ role, from, until = null }) => ({ role, from, until })),
  };
}
