import { z } from "zod";
import { variable } from "#runtime/support/environment.ts";
import { secret } from "../config/secrets.ts";
import { cleanAddress, cleanName } from "../users/labels.ts";
import type { Identity } from "../users/records.ts";
import { type ConfiguredProvider, findProvider } from "./configured.ts";
import { providerDown } from "./errors.ts";
import { PROVIDER_LIMIT_MS, type Provider } from "./provider.ts";
import { askForTokens, codeParameters } from "./token-endpoint.ts";

const User = z.object({
  id: z.int().positive(),
  login: z.string(),
  name: z.unknown().optional(),
  email: z.unknown().optional(),
});
const Emails = z.array(
  z.object({ email: z.string(), primary: z.boolean().optional(), verified: z.boolean().optional() }),
);

function apiUrlOf(site: string): string {
  const { hostname } = new URL(site);
  // GitHub's own clouds have an API host. Enterprise Server has a path.
  return hostname === "github.com" || hostname.endsWith(".ghe.com") ? `https://api.${hostname}` : `${site}/api/v3`;
}

function callApi(url: string, authorization: string): Promise<Response> {
  const headers = { authorization, accept: "application/vnd.github+json", "user-agent": "realmgate" };
  return fetch(url, { headers, redirect: "manual", signal: AbortSignal.timeout(PROVIDER_LIMIT_MS) });
}

async function read<T>(response: Response, schema: z.ZodType<T>): Promise<T> {
  const body = await response.text();
  if (!response.ok) throw new Error(`${response.url} answered ${response.status}`);
  return schema.parse(JSON.parse(body));
}

async function get<T>(url: string, accessToken: string, schema: z.ZodType<T>): Promise<T> {
  return read(await callApi(url, `Bearer ${accessToken}`), schema);
}

/** Returns the id of the account that has a login today, if any does. An OAuth app may read public data in its own name. */
export async function gitHubAccountId(login: string): Promise<string | undefined> {
  const provider = findProvider("public");
  if (!provider) return undefined;
  const url = `${apiUrlOf(variable("GITHUB_URL"))}/users/${encodeURIComponent(login)}`;
  const credentials = Buffer.from(`${variable("GITHUB_CLIENT_ID")}:${await secret("GITHUB_CLIENT_SECRET")}`);
  try {
    const response = await callApi(url, `Basic ${credentials.toString("base64")}`);
    return response.status === 404 ? undefined : String((await read(response, User)).id);
  } catch (error) {
    throw providerDown(provider, error);
  }
}

/** Returns the account's verified address. It is only a label, so a sign-in goes on without one. */
async function privateAddress(api: string, accessToken: string): Promise<Pick<Identity, "address" | "isPartial">> {
  const emails = await get(`${api}/user/emails`, accessToken, Emails).catch(() => undefined);
  const verified = emails?.filter((entry) => entry.verified) ?? [];
  return { address: cleanAddress((verified.find((entry) => entry.primary) ?? verified[0])?.email), isPartial: !emails };
}

/** GitHub speaks OAuth, but not OpenID Connect. */
export function github(provider: ConfiguredProvider): Provider {
  const [site, clientId] = [variable("GITHUB_URL"), variable("GITHUB_CLIENT_ID")];
  const api = apiUrlOf(site);
  const parameters = new URLSearchParams({ client_id: clientId, scope: "user:email", prompt: "select_account" });
  return {
    authorizationUrl: async () => new URL(`${site}/login/oauth/authorize?${parameters}`),
    async signIn(callback) {
      const clientSecret = await secret("GITHUB_CLIENT_SECRET");
      const server = { issuer: site, token_endpoint: `${site}/login/oauth/access_token` };
      const endpoint = { server, clientId, clientSecret };
      const { accessToken } = await askForTokens(provider, endpoint, "authorization_code", codeParameters(callback));
      const user = await get(`${api}/user`, accessToken, User).catch((error: unknown) => {
        throw providerDown(provider, error);
      });
      const address = cleanAddress(user.email);
      const identity = {
        accountId: String(user.id),
        name: cleanName(user.name) ?? cleanName(user.login) ?? "",
        login: cleanName(user.login),
        ...(address ? { address } : await privateAddress(api, accessToken)),
        roles: [],
      };
      return { identity };
    },
    signOutUrl: async () => `${site}/logout`,
  };
}
