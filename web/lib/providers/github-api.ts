// GitHub's REST API, as far as a sign-in and `members` need it.
import { z } from "zod";
import { variable } from "#runtime/support/environment.ts";
import { secret } from "../config/secrets.ts";
import { type ConfiguredProvider, findProvider } from "./configured.ts";
import { providerDown, TokenEndpointError } from "./errors.ts";
import { PROVIDER_LIMIT_MS } from "./provider.ts";

const User = z.object({
  id: z.int().positive(),
  login: z.string(),
  name: z.unknown().optional(),
  email: z.unknown().optional(),
  avatar_url: z.unknown().optional(),
});
const Email = z.object({ email: z.string(), primary: z.boolean().optional(), verified: z.boolean().optional() });
const organization = z.object({ login: z.string() });
const OrgMembership = z.object({ state: z.string(), organization });
const Team = z.object({ slug: z.string(), organization });

const PAGE_SIZE = 100;
const MOST_PAGES = 10;

/** The user has revoked the token, or GitHub has. */
export class RevokedTokenError extends Error {}

function apiUrl(): string {
  const site = variable("GITHUB_URL");
  const { hostname } = new URL(site);
  // GitHub's own clouds have an API host. Enterprise Server has a path.
  return hostname === "github.com" || hostname.endsWith(".ghe.com") ? `https://api.${hostname}` : `${site}/api/v3`;
}

function callApi(
  path: string,
  authorization: string,
  signal = AbortSignal.timeout(PROVIDER_LIMIT_MS),
): Promise<Response> {
  const headers = { authorization, accept: "application/vnd.github+json", "user-agent": "realmgate" };
  return fetch(apiUrl() + path, { headers, redirect: "manual", signal });
}

async function read<T>(response: Response, schema: z.ZodType<T>): Promise<T> {
  const body = await response.text();
  if (!response.ok) throw new Error(`${response.url} answered ${response.status}`);
  return schema.parse(JSON.parse(body));
}

/** Returns the id of the account that has a login today, if any does. An OAuth app may read public data in its own name. */
export async function gitHubAccountId(login: string): Promise<string | undefined> {
  const provider = findProvider("public");
  if (!provider) return undefined;
  const credentials = Buffer.from(`${variable("GITHUB_CLIENT_ID")}:${await secret("GITHUB_CLIENT_SECRET")}`);
  try {
    const response = await callApi(`/users/${encodeURIComponent(login)}`, `Basic ${credentials.toString("base64")}`);
    return response.status === 404 ? undefined : String((await read(response, User)).id);
  } catch (error) {
    throw providerDown(provider, error);
  }
}

/** GitHub answers a spent rate limit with 429, or with the 403 that also means a missing scope. */
async function isThrottled(response: Response): Promise<boolean> {
  const { status, headers } = response;
  if (status !== 403) return status === 429;
  if (headers.has("retry-after") || headers.get("x-ratelimit-remaining") === "0") return true;
  return /rate limit/i.test(await response.clone().text());
}

/** What one user's token may read. Each call throws a `Problem` in an outage. */
export class GitHubAccount {
  readonly #provider: ConfiguredProvider;
  readonly #authorization: string;

  constructor(provider: ConfiguredProvider, accessToken: string) {
    this.#provider = provider;
    this.#authorization = `Bearer ${accessToken}`;
  }

  async user(): Promise<z.infer<typeof User>> {
    try {
      return await read(await callApi("/user", this.#authorization), User);
    } catch (error) {
      throw providerDown(this.#provider, error);
    }
  }

  /** Returns them with the primary one first, or undefined if the token may not read them. */
  async verifiedAddresses(): Promise<string[] | undefined> {
    const verified = (await this.#list("/user/emails", Email, 1))?.filter((entry) => entry.verified);
    return verified?.sort((a, b) => Number(b.primary ?? 0) - Number(a.primary ?? 0)).map(({ email }) => email);
  }

  async organisations(): Promise<string[]> {
    const memberships = (await this.#list("/user/memberships/orgs", OrgMembership)) ?? [];
    // An invitation that is not yet accepted is listed too, as "pending".
    return memberships.filter(({ state }) => state === "active").map(({ organization }) => organization.login);
  }

  async teams(): Promise<string[]> {
    const teams = (await this.#list("/user/teams", Team)) ?? [];
    return teams.map(({ slug, organization }) => `${organization.login}/${slug}`);
  }

  /** Returns a list's items, or undefined for a token that may not read it. All pages share one time limit. */
  async #list<Item>(path: string, item: z.ZodType<Item>, mostPages = MOST_PAGES): Promise<Item[] | undefined> {
    const signal = AbortSignal.timeout(PROVIDER_LIMIT_MS);
    const items: Item[] = [];
    try {
      for (let page = 1; page <= mostPages && items.length === (page - 1) * PAGE_SIZE; page++) {
        const response = await callApi(`${path}?per_page=${PAGE_SIZE}&page=${page}`, this.#authorization, signal);
        if (await isThrottled(response)) {
          throw new TokenEndpointError(this.#provider, { failure: "throttled" }, response.headers.get("retry-after"));
        }
        if (response.status === 401) throw new RevokedTokenError(`${path} answered 401`);
        if (response.status === 403 || response.status === 404) return undefined;
        items.push(...(await read(response, z.array(item))));
      }
      return items;
    } catch (error) {
      throw error instanceof TokenEndpointError ? error : providerDown(this.#provider, error);
    }
  }
}
