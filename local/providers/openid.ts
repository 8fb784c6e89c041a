import { SignJWT } from "jose";
import type { DeclaredProvider } from "../../authorizer/stack/declared.ts";
import { type Answer, headerValue, jsonAnswer, type WireRequest } from "../support/http.ts";
import { type Approval, Authorization, authenticates, formOf } from "./authorization.ts";
import { decryptToken, encryptToken, type ProviderOptions } from "./keys.ts";
import { signedOutPage } from "./page.ts";
import { personaNamed, readPersonas } from "./personas.ts";

export const OPENID_SECRET = "stand-in-openid-secret";

type Claims = Record<string, unknown>;

/** A persona has what the config requires, unless it says otherwise, and its `roles` go where the config looks. */
function claimsOf({ roles, ...persona }: Claims, { rolesClaim, require }: DeclaredProvider): Claims {
  const all = { ...require, ...(rolesClaim && { [rolesClaim]: roles }), ...persona };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== null));
}

/** A plain OpenID provider below `/<id>`, which speaks as the declared issuer. */
export function createOpenIdProvider(options: ProviderOptions, declared: DeclaredProvider) {
  const { origin, callbackUrl, personasFile, keys } = options;
  const { id, name: provider = id, issuer, clientId } = declared;
  const app = { clientId, clientSecret: OPENID_SECRET };
  const personas = () => readPersonas(personasFile).openid;
  const summaryOf = ({ name, roles }: Claims): string =>
    [name ?? "no name", ...(declared.rolesClaim ? [[roles ?? "no roles"].flat().join(", ")] : [])].join(" · ");
  const authorization = new Authorization({
    provider,
    app,
    callbackUrl,
    summaries: () => new Map(Object.entries(personas()).map(([name, claims]) => [name, summaryOf(claims)])),
  });
  const { kty, kid, n, e } = keys.signingKey;

  async function issueTokens(grant: Partial<Approval> & Omit<Approval, "nonce">): Promise<Answer> {
    const persona = personaNamed(personas(), grant.persona);
    if (!persona) return jsonAnswer(400, { error: "invalid_grant" });
    const id_token = await new SignJWT({
      iss: issuer,
      aud: clientId,
      nonce: grant.nonce,
      ...claimsOf(persona, declared),
    })
      .setProtectedHeader({ alg: "RS256", kid })
      .setIssuedAt()
      .setExpirationTime("1 hour")
      .sign(keys.signingKey);
    const [access_token, refresh_token] = await Promise.all([
      encryptToken(keys, `${id} access`, grant, "1 hour"),
      encryptToken(keys, `${id} refresh`, grant, "90 days"),
    ]);
    return jsonAnswer(200, { token_type: "Bearer", access_token, refresh_token, id_token });
  }

  async function answerTokenRequest(form: URLSearchParams): Promise<Answer> {
    if (!authenticates(app, form)) return jsonAnswer(401, { error: "invalid_client" });
    const grant =
      form.get("grant_type") === "refresh_token"
        ? await decryptToken(keys, `${id} refresh`, form.get("refresh_token") ?? "")
        : authorization.redeem(form);
    return typeof grant === "object" ? issueTokens(grant) : jsonAnswer(400, { error: "invalid_grant" });
  }

  async function userinfo({ headers }: WireRequest): Promise<Answer> {
    const grant = await decryptToken(
      keys,
      `${id} access`,
      headerValue(headers, "authorization")?.replace(/^bearer /i, "") ?? "",
    );
    const persona = grant && personaNamed(personas(), grant.persona);
    return persona ? jsonAnswer(200, claimsOf(persona, declared)) : jsonAnswer(401, { error: "invalid_token" });
  }

  const at = (path: string): string => `${origin}/${id}/${path}`;
  return async (request: WireRequest): Promise<Answer> => {
    switch (`${request.method} ${request.path.slice(id.length + 2)}`) {
      case "GET .well-known/openid-configuration":
        return jsonAnswer(200, {
          issuer,
          authorization_endpoint: at("authorize"),
          token_endpoint: at("token"),
          userinfo_endpoint: at("userinfo"),
          end_session_endpoint: at("logout"),
          jwks_uri: at("keys"),
          token_endpoint_auth_methods_supported: ["client_secret_post"],
        });
      case "GET authorize":
        return authorization.authorize(request);
      case "POST token":
        return answerTokenRequest(formOf(request));
      case "GET userinfo":
        return userinfo(request);
      case "GET keys":
        return jsonAnswer(200, { keys: [{ kty, use: "sig", kid, n, e }] });
      case "GET logout":
        return signedOutPage(provider);
      default:
        return jsonAnswer(404, { error: "not_found" });
    }
  };
}
