import { createHash, randomBytes } from "node:crypto";
import { LRUCache } from "lru-cache";
import { messageOf } from "../../authorizer/support/errors.ts";
import { type Answer, headerValue, type WireRequest } from "../support/http.ts";
import { personasPage, problemPage } from "./page.ts";

const CODE_LIFE_MS = 10 * 60_000;

export interface OAuthApp {
  clientId: string;
  clientSecret: string;
}

/** What a user approved on the authorize page. */
export interface Approval {
  persona: string;
  scopes: string[];
  nonce: string | undefined;
}

interface PendingCode {
  grant: Approval;
  redirectUri: string;
  challenge: string | null;
}

export interface AuthorizationOptions {
  provider: string;
  app: OAuthApp;
  /** The one callback URL that the app is registered with. */
  callbackUrl: string | undefined;
  /** A line about each persona, by name. */
  summaries(): Map<string, string>;
}

export function scopesOf(parameters: URLSearchParams): string[] {
  return (parameters.get("scope") ?? "").split(/[ ,]+/).filter(Boolean);
}

export function formOf(request: WireRequest): URLSearchParams {
  const isForm = headerValue(request.headers, "content-type")?.startsWith("application/x-www-form-urlencoded");
  return new URLSearchParams(isForm ? request.body.toString() : "");
}

export function authenticates(app: OAuthApp, form: URLSearchParams): boolean {
  return form.get("client_id") === app.clientId && form.get("client_secret") === app.clientSecret;
}

/** The half of the authorization code flow that both providers share: the page, one-time codes and PKCE. */
export class Authorization {
  readonly #options: AuthorizationOptions;
  readonly #codes = new LRUCache<string, PendingCode>({ max: 10_000, ttl: CODE_LIFE_MS });

  constructor(options: AuthorizationOptions) {
    this.#options = options;
  }

  authorize(request: WireRequest): Answer {
    const { provider, app, callbackUrl } = this.#options;
    const query = new URLSearchParams(request.query);
    const refuse = (problem: string) => problemPage(400, provider, problem);
    if (query.get("client_id") !== app.clientId) return refuse("No app is registered with this client_id.");
    const redirectUri = query.get("redirect_uri") ?? callbackUrl;
    if (!redirectUri || redirectUri !== callbackUrl) {
      return refuse(`The redirect_uri is not the app's callback URL, ${callbackUrl}.`);
    }
    const challenge = query.get("code_challenge");
    if (challenge && query.get("code_challenge_method") !== "S256") {
      return refuse("The code_challenge_method must be S256.");
    }

    let summaries: Map<string, string>;
    try {
      summaries = this.#options.summaries();
    } catch (error) {
      return problemPage(500, provider, messageOf(error));
    }
    const state = query.get("state");
    const backToApp = (result: Record<string, string>) =>
      `${redirectUri}?${new URLSearchParams({ ...result, ...(state !== null && { state }) })}`;

    const persona = query.get("persona");
    if (persona === null) {
      const links = [...summaries].map(([name, summary]) => ({
        name,
        summary,
        href: `${request.path}?${query}&${new URLSearchParams({ persona: name })}`,
      }));
      const cancelled = { error: "access_denied", error_description: "The user cancelled the sign-in." };
      return personasPage(provider, links, backToApp(cancelled));
    }
    if (!summaries.has(persona)) return refuse(`personas.json has no persona named "${persona}" for ${provider}.`);

    const code = randomBytes(20).toString("hex");
    const grant = { persona, scopes: scopesOf(query), nonce: query.get("nonce") ?? undefined };
    this.#codes.set(code, { grant, redirectUri, challenge });
    return { status: 302, headers: [["Location", backToApp({ code })]], body: "" };
  }

  /** Spends the code, whether or not the rest of the request is right. */
  redeem(form: URLSearchParams): Approval | "bad-code" | "bad-redirect-uri" | "bad-verifier" {
    const code = form.get("code") ?? "";
    const pending = this.#codes.get(code);
    this.#codes.delete(code);
    if (!pending) return "bad-code";
    if ((form.get("redirect_uri") ?? pending.redirectUri) !== pending.redirectUri) return "bad-redirect-uri";
    const verifier = form.get("code_verifier");
    const proof = verifier && createHash("sha256").update(verifier).digest("base64url");
    return proof === pending.challenge ? pending.grant : "bad-verifier";
  }
}
