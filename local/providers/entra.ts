import { createHash, randomBytes } from "node:crypto";
import { SignJWT } from "jose";
import { type Answer, jsonAnswer, type WireRequest } from "../support/http.ts";
import { type Approval, Authorization, authenticates, formOf, type OAuthApp, scopesOf } from "./authorization.ts";
import { decryptToken, encryptToken, type ProviderOptions } from "./keys.ts";
import { problemPage, signedOutPage } from "./page.ts";
import { personaNamed, readPersonas } from "./personas.ts";

export const ENTRA_TENANT_ID = "a0000000-0000-4000-8000-000000000000";
export const ENTRA_APP: OAuthApp = {
  clientId: "c0000000-0000-4000-8000-000000000000",
  clientSecret: "stand-in-entra-secret",
};

const PROVIDER = "Microsoft Entra ID";
const REFRESH_TOKEN = "entra-refresh";
const TOKEN_LIFE_SECONDS = 3600;
const SCOPE_BY_CLAIM = new Map([
  ["oid", "profile"],
  ["name", "profile"],
  ["preferred_username", "profile"],
  ["email", "email"],
]);

type Claims = Record<string, unknown>;

function refusal(error: string, error_description: string, status = 400): Answer {
  return jsonAnswer(status, { error, error_description });
}

function summaryOf({ name, roles, tid }: Claims, tenant: string): string {
  const heldRoles = [roles ?? []].flat().join(", ");
  const parts = [name ?? "no name", heldRoles ? `roles: ${heldRoles}` : "no roles"];
  return [...parts, ...(tid && tid !== tenant ? ["another tenant"] : [])].join(" · ");
}

/** The Microsoft identity platform's v2.0 endpoints, for one tenant. */
export function createEntra({ origin, callbackUrl, personasFile, keys }: ProviderOptions, tenant: string) {
  const personas = () => readPersonas(personasFile).microsoft;
  const { kty, kid, n, e } = keys.signingKey;
  const authorization = new Authorization({
    provider: PROVIDER,
    app: ENTRA_APP,
    callbackUrl,
    summaries: () => new Map(Object.entries(personas()).map(([name, claims]) => [name, summaryOf(claims, tenant)])),
  });

  function signIdToken(persona: Claims, { scopes, nonce }: Approval): Promise<string> {
    const tid = persona.tid ?? tenant;
    const now = Math.floor(Date.now() / 1000);
    const claims = {
      ver: "2.0",
      iss: `${origin}/${tid}/v2.0`,
      aud: ENTRA_APP.clientId,
      // Entra's subject differs for each app, so it is never the object id.
      sub: createHash("sha256").update(`${ENTRA_APP.clientId} ${tid} ${persona.oid}`).digest("base64url"),
      tid,
      iat: now,
      nbf: now,
      exp: now + TOKEN_LIFE_SECONDS,
      nonce,
      ...persona,
    };
    const granted = Object.entries(claims).filter(
      ([claim, value]) => value !== null && scopes.includes(SCOPE_BY_CLAIM.get(claim) ?? "openid"),
    );
    return new SignJWT(Object.fromEntries(granted))
      .setProtectedHeader({ typ: "JWT", alg: "RS256", kid })
      .sign(keys.signingKey);
  }

  async function issueTokens(grant: Approval, original = grant): Promise<Answer> {
    const persona = personaNamed(personas(), grant.persona);
    if (!persona) return refusal("invalid_grant", "The account is not in the directory.");
    return jsonAnswer(200, {
      token_type: "Bearer",
      scope: grant.scopes.join(" "),
      expires_in: TOKEN_LIFE_SECONDS,
      access_token: randomBytes(32).toString("base64url"),
      ...(original.scopes.includes("offline_access") && {
        refresh_token: await encryptToken(keys, REFRESH_TOKEN, original, "90 days"),
      }),
      ...(grant.scopes.includes("openid") && { id_token: await signIdToken(persona, grant) }),
    });
  }

  async function answerTokenRequest(form: URLSearchParams): Promise<Answer> {
    if (!authenticates(ENTRA_APP, form)) return refusal("invalid_client", "The client id or secret is wrong.", 401);
    if (form.get("grant_type") === "authorization_code") {
      if (!form.has("redirect_uri")) return refusal("invalid_request", "The redirect_uri is missing.");
      const grant = authorization.redeem(form);
      return typeof grant === "string" ? refusal("invalid_grant", `Refused: ${grant}.`) : issueTokens(grant);
    }
    if (form.get("grant_type") === "refresh_token") {
      const contents = await decryptToken(keys, REFRESH_TOKEN, form.get("refresh_token") ?? "");
      if (!contents) return refusal("invalid_grant", "The refresh token is malformed or has expired.");
      const original = { ...contents, nonce: undefined };
      return issueTokens({ ...original, scopes: form.has("scope") ? scopesOf(form) : contents.scopes }, original);
    }
    return refusal("unsupported_grant_type", "The grant_type must be authorization_code or refresh_token.");
  }

  function authorize(request: WireRequest): Answer {
    const query = new URLSearchParams(request.query);
    if (query.get("response_type") !== "code") return problemPage(400, PROVIDER, "The response_type must be code.");
    if (scopesOf(query).length === 0) return problemPage(400, PROVIDER, "The scope is missing.");
    return authorization.authorize(request);
  }

  return async (request: WireRequest): Promise<Answer> => {
    switch (`${request.method} ${request.path}`) {
      case `GET /${tenant}/oauth2/v2.0/authorize`:
        return authorize(request);
      case `POST /${tenant}/oauth2/v2.0/token`:
        return answerTokenRequest(formOf(request));
      case `GET /${tenant}/discovery/v2.0/keys`:
        // Entra's keys carry no `alg`.
        return jsonAnswer(200, { keys: [{ kty, use: "sig", kid, n, e }] });
      case `GET /${tenant}/oauth2/v2.0/logout`:
        return signedOutPage(PROVIDER);
      default:
        return refusal("invalid_request", "No such tenant or endpoint.", 404);
    }
  };
}
