import { asciiLowerCase } from "#authorizer/stack/members.ts";
import { variable } from "#runtime/support/environment.ts";
import { problemIn } from "#runtime/support/problem.ts";
import { secret } from "../config/secrets.ts";
import { cleanAddress, cleanName, cleanPicture } from "../users/labels.ts";
import { memberKey, membersOf } from "../users/members.ts";
import type { Identity } from "../users/records.ts";
import type { ConfiguredProvider } from "./configured.ts";
import { GitHubAccount, RevokedTokenError } from "./github-api.ts";
import type { Provider } from "./provider.ts";
import { askForTokens, codeParameters } from "./token-endpoint.ts";

/** Returns the keys of the account's organisations and teams that `members` names. The others are not kept. */
async function membershipsOf({ id }: ConfiguredProvider, account: GitHubAccount): Promise<string[]> {
  const members = await membersOf("public");
  const keysOf = async (selector: "githubOrg" | "githubTeam", list: () => Promise<string[]>): Promise<string[]> =>
    members.asksFor(id, selector) ? (await list()).map((name) => memberKey(selector, asciiLowerCase(name))) : [];
  const keys = await Promise.all([
    keysOf("githubOrg", () => account.organisations()),
    keysOf("githubTeam", () => account.teams()),
  ]);
  return keys
    .flat()
    .filter((key) => members.matching([key], id).length > 0)
    .sort();
}

async function identityOf(provider: ConfiguredProvider, account: GitHubAccount): Promise<Identity> {
  const addressCounts = (await membersOf("public")).asksFor(provider.id, "email", "emailDomain");
  const [user, verified, memberships] = await Promise.all([
    account.user(),
    // Where no role depends on an address it is only a label, so a sign-in goes on without one.
    account.verifiedAddresses().catch((error: unknown) => (addressCounts ? Promise.reject(error) : undefined)),
    membershipsOf(provider, account),
  ]);
  return {
    accountId: String(user.id),
    name: cleanName(user.name) ?? cleanName(user.login) ?? "",
    login: cleanName(user.login),
    address: cleanAddress(user.email) ?? cleanAddress(verified?.[0]),
    picture: cleanPicture(user.avatar_url),
    isPartial: !verified,
    verifiedAddresses: verified ?? [],
    roles: [],
    memberships,
  };
}

/** GitHub speaks OAuth, but not OpenID Connect. */
export function github(provider: ConfiguredProvider): Provider {
  const [site, clientId] = [variable("GITHUB_URL"), variable("GITHUB_CLIENT_ID")];
  return {
    async authorizationUrl({ isRechecked }) {
      const scope = isRechecked ? "user:email read:org" : "user:email";
      const parameters = new URLSearchParams({ client_id: clientId, scope, prompt: "select_account" });
      return new URL(`${site}/login/oauth/authorize?${parameters}`);
    },
    async signIn(callback) {
      const clientSecret = await secret("GITHUB_CLIENT_SECRET");
      const server = { issuer: site, token_endpoint: `${site}/login/oauth/access_token` };
      const endpoint = { server, clientId, clientSecret };
      const { accessToken } = await askForTokens(provider, endpoint, "authorization_code", codeParameters(callback));
      return {
        identity: await identityOf(provider, new GitHubAccount(provider, accessToken)),
        refreshToken: accessToken,
      };
    },
    async recheck(accessToken) {
      try {
        const memberships = await membershipsOf(provider, new GitHubAccount(provider, accessToken));
        return { kind: "confirmed", roles: [], memberships };
      } catch (error) {
        if (problemIn(error)?.cause instanceof RevokedTokenError) return { kind: "refused" };
        throw error;
      }
    },
    signOutUrl: async () => `${site}/logout`,
  };
}
