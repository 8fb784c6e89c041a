// Signing in at any OpenID provider, Entra included.
import type { JWTPayload } from "jose";
import type { RequiredClaims } from "#authorizer/stack/declared.ts";
import { unmetClaim } from "#authorizer/stack/declared.ts";
import { Problem, problemIn } from "#runtime/support/problem.ts";
import { cleanAddress, cleanName } from "../users/labels.ts";
import type { ConfiguredProvider } from "./configured.ts";
import { providerDown, TokenEndpointError } from "./errors.ts";
import { badIdToken, readUserinfo, rolesIn, verifyIdToken } from "./id-token.ts";
import type { Metadata } from "./issuers.ts";
import type { Callback, Provider, RecheckResult, SignInRequest } from "./provider.ts";
import { askForTokens, codeGrant, type Tokens } from "./token-endpoint.ts";

/** All that differs from one provider to the next. */
export interface OpenIdSettings {
  clientId: string;
  clientSecret(): Promise<string>;
  metadata(): Promise<Metadata>;
  /** `scope`, `prompt` and the like, for the authorization request. */
  parameters(metadata: Metadata, asked: SignInRequest): Record<string, string>;
  refreshParameters?: Record<string, string>;
  /** For its sign-out page. Without them, that page gets the standard's `id_token_hint`. */
  logoutParameters?: Record<string, string>;
  rolesClaim?: string;
  require?: RequiredClaims;
  /** Sees an ID token before it is verified, so it may only refuse. */
  screen?(idToken: string): void;
  /** Who the person is, for good. */
  accountIdOf(claims: JWTPayload): string | undefined;
}

/** What a provider answers for a person who is disabled, deleted, unassigned, or must sign in again. */
const REFUSALS = [
  "invalid_grant",
  "access_denied",
  "interaction_required",
  "login_required",
  "consent_required",
  "mfa_required",
];

const endsSession = (error: unknown): boolean =>
  problemIn(error)?.status === 403 && (!(error instanceof TokenEndpointError) || REFUSALS.includes(error.error ?? ""));

export class OpenIdProvider implements Provider {
  readonly #provider: ConfiguredProvider;
  readonly #settings: OpenIdSettings;

  constructor(provider: ConfiguredProvider, description: OpenIdSettings) {
    this.#provider = provider;
    this.#settings = description;
  }

  #metadata(): Promise<Metadata> {
    return this.#settings.metadata().catch((error: unknown) => {
      throw providerDown(this.#provider, error);
    });
  }

  #endpoint(metadata: Metadata, name: "authorization_endpoint" | "token_endpoint"): string {
    if (!metadata[name]) throw providerDown(this.#provider, `its discovery document has no https ${name}`);
    return metadata[name];
  }

  async #tokens(grant: Record<string, string>): Promise<Tokens> {
    const metadata = await this.#metadata();
    const endpoint = {
      url: this.#endpoint(metadata, "token_endpoint"),
      clientId: this.#settings.clientId,
      clientSecret: await this.#settings.clientSecret(),
      takesBasic: metadata.token_endpoint_auth_methods_supported?.includes("client_secret_basic") ?? true,
    };
    return askForTokens(this.#provider, endpoint, grant);
  }

  async #admitted(idToken: string): Promise<JWTPayload> {
    const { screen, clientId, require } = this.#settings;
    screen?.(idToken);
    const claims = await verifyIdToken(this.#provider, idToken, await this.#metadata(), clientId);
    const unmet = unmetClaim(claims, require);
    if (unmet) throw new Problem(403, "not-admitted", `The account's claim ${unmet} is not as this site requires.`);
    return claims;
  }

  async #userinfo({ accessToken }: Tokens, idClaims: JWTPayload | undefined): Promise<JWTPayload | undefined> {
    const claims = await readUserinfo(this.#provider, await this.#metadata(), accessToken, this.#settings.clientId);
    if (claims && idClaims && claims.sub !== idClaims.sub)
      throw badIdToken(this.#provider, "userinfo names another person");
    return claims;
  }

  #accountId(claims: JWTPayload): string {
    const accountId = this.#settings.accountIdOf(claims);
    if (!accountId) throw badIdToken(this.#provider, "it does not say who the person is");
    return accountId;
  }

  #roles(claims: JWTPayload | undefined): string[] | undefined {
    const { rolesClaim } = this.#settings;
    return rolesClaim ? rolesIn(this.#provider, claims, rolesClaim) : [];
  }

  async authorizationUrl(asked: SignInRequest): Promise<URL> {
    const metadata = await this.#metadata();
    const url = new URL(this.#endpoint(metadata, "authorization_endpoint"));
    const standard = { client_id: this.#settings.clientId, nonce: asked.nonce, max_age: asked.maxAge?.toString() };
    const own = { ...this.#settings.parameters(metadata, asked), ...standard };
    for (const [name, value] of Object.entries(own)) if (value) url.searchParams.set(name, value);
    return url;
  }

  async signIn(callback: Callback): ReturnType<Provider["signIn"]> {
    const tokens = await this.#tokens(codeGrant(callback));
    if (!tokens.idToken) throw providerDown(this.#provider, "it sent no ID token");
    const wantsHint = !this.#settings.logoutParameters && (await this.#metadata()).end_session_endpoint;
    if (wantsHint) callback.noteLogoutHint(tokens.idToken);
    const claims = await this.#admitted(tokens.idToken);
    if (claims.nonce !== callback.nonce) throw badIdToken(this.#provider, "it answers another sign-in");

    const roles = this.#roles(claims);
    const asking = roles && claims.name && claims.email ? undefined : this.#userinfo(tokens, claims);
    // A name and an address are only labels, so a sign-in goes on without them.
    const more = roles ? await asking?.catch(() => "unread" as const) : await asking;
    const all = more === "unread" ? claims : { ...more, ...claims };
    const identity = {
      accountId: this.#accountId(claims),
      name: cleanName(all.name) ?? cleanName(all.preferred_username) ?? "",
      // Clients get it in their ID tokens, and some let people in by its domain.
      address: String(all.email_verified) === "false" ? undefined : cleanAddress(all.email),
      isPartial: more === "unread",
      roles: roles ?? this.#roles(all) ?? [],
    };
    const authenticatedAt = typeof claims.auth_time === "number" ? claims.auth_time * 1000 : undefined;
    return { identity, refreshToken: tokens.refreshToken, authenticatedAt };
  }

  async #standing(tokens: Tokens): Promise<RecheckResult> {
    const claims = tokens.idToken ? await this.#admitted(tokens.idToken) : undefined;
    const more = claims && this.#roles(claims) ? undefined : await this.#userinfo(tokens, claims);
    if (!claims && unmetClaim(more, this.#settings.require)) return { kind: "untold", concerns: "require" };
    const who = claims ?? more;
    // Only a new ID token's silence means that the person has no role.
    const roles = this.#roles(claims) ?? this.#roles(more) ?? (claims && []);
    return who && roles
      ? { kind: "confirmed", accountId: this.#accountId(who), roles }
      : { kind: "untold", concerns: "roles" };
  }

  async recheck(refreshToken: string, keep: (next: string) => Promise<void>): Promise<RecheckResult> {
    try {
      const grant = { grant_type: "refresh_token", refresh_token: refreshToken, ...this.#settings.refreshParameters };
      const tokens = await this.#tokens(grant);
      if (tokens.refreshToken && tokens.refreshToken !== refreshToken) await keep(tokens.refreshToken);
      return await this.#standing(tokens);
    } catch (error) {
      if (endsSession(error)) return { kind: "refused" };
      throw error;
    }
  }

  async signOutUrl(idTokenHint?: string): Promise<string | undefined> {
    const { clientId, logoutParameters = { id_token_hint: idTokenHint } } = this.#settings;
    const url = URL.parse((await this.#metadata()).end_session_endpoint ?? "");
    const parameters = Object.entries({ client_id: clientId, ...logoutParameters });
    for (const [name, value] of parameters) if (value) url?.searchParams.set(name, value);
    return url?.href;
  }
}
