import { type Answer, headerValue, jsonAnswer, type WireRequest } from "../support/http.ts";
import { Authorization, authenticates, formOf, type OAuthApp } from "./authorization.ts";
import { decryptToken, encryptToken, type ProviderOptions } from "./keys.ts";
import { signedOutPage } from "./page.ts";
import { personaNamed, readPersonas } from "./personas.ts";

export const GITHUB_APP: OAuthApp = { clientId: "stand-in-github-app", clientSecret: "stand-in-github-secret" };

const ACCESS_TOKEN = "github-access";
const ERROR_BY_REFUSAL = {
  "bad-client": "incorrect_client_credentials",
  "bad-code": "bad_verification_code",
  "bad-verifier": "bad_verification_code",
  "bad-redirect-uri": "redirect_uri_mismatch",
};

/** GitHub answers 200 here even for an error, and JSON only when asked. */
function tokenAnswer(request: WireRequest, fields: Record<string, string>): Answer {
  if (headerValue(request.headers, "accept")?.includes("application/json")) return jsonAnswer(200, fields);
  const body = new URLSearchParams(fields).toString();
  return { status: 200, headers: [["Content-Type", "application/x-www-form-urlencoded"]], body };
}

/** GitHub's OAuth app flow and user API, at Enterprise Server's paths. */
export function createGitHub({ callbackUrl, personasFile, keys }: ProviderOptions) {
  const personas = () => readPersonas(personasFile).github;
  const authorization = new Authorization({
    provider: "GitHub",
    app: GITHUB_APP,
    callbackUrl,
    summaries: () =>
      new Map(
        Object.entries(personas()).map(([name, { user, emails }]) => [
          name,
          `${user.name ?? "no name"} · ${user.email ?? emails[0]?.email ?? "no e-mail address"}`,
        ]),
      ),
  });

  async function exchangeCode(request: WireRequest): Promise<Answer> {
    const form = formOf(request);
    const grant = authenticates(GITHUB_APP, form) ? authorization.redeem(form) : "bad-client";
    if (typeof grant === "string") {
      const error_description = `The GitHub stand-in refused the request: ${grant}.`;
      return tokenAnswer(request, { error: ERROR_BY_REFUSAL[grant], error_description });
    }
    const access_token = await encryptToken(keys, ACCESS_TOKEN, grant, "1 year");
    return tokenAnswer(request, { access_token, token_type: "bearer", scope: grant.scopes.join(",") });
  }

  async function readProfile(request: WireRequest, part: "user" | "emails"): Promise<Answer> {
    if (!headerValue(request.headers, "user-agent")) {
      return jsonAnswer(403, { message: "A User-Agent header is required." });
    }
    const token = /^(?:bearer|token) (.+)$/i.exec(headerValue(request.headers, "authorization") ?? "")?.[1];
    const grant = await decryptToken(keys, ACCESS_TOKEN, token ?? "");
    const persona = grant && personaNamed(personas(), grant.persona);
    if (!grant || !persona) return jsonAnswer(401, { message: "Bad credentials" });
    const mayReadEmails = grant.scopes.includes("user:email") || grant.scopes.includes("user");
    if (part === "emails" && !mayReadEmails) return jsonAnswer(404, { message: "Not Found" });
    return jsonAnswer(200, persona[part]);
  }

  function readPublicProfile(request: WireRequest, login: string): Answer {
    const own = `Basic ${btoa(`${GITHUB_APP.clientId}:${GITHUB_APP.clientSecret}`)}`;
    if ((headerValue(request.headers, "authorization") ?? own) !== own) {
      return jsonAnswer(401, { message: "Bad credentials" });
    }
    const persona = Object.values(personas()).find(({ user }) => user.login.toLowerCase() === login.toLowerCase());
    return persona ? jsonAnswer(200, persona.user) : jsonAnswer(404, { message: "Not Found" });
  }

  return async (request: WireRequest): Promise<Answer> => {
    const login = /^\/api\/v3\/users\/([^/]+)$/.exec(request.path)?.[1];
    if (login && request.method === "GET") return readPublicProfile(request, login);
    switch (`${request.method} ${request.path}`) {
      case "GET /login/oauth/authorize":
        return authorization.authorize(request);
      case "POST /login/oauth/access_token":
        return exchangeCode(request);
      case "GET /api/v3/user":
        return readProfile(request, "user");
      case "GET /api/v3/user/emails":
        return readProfile(request, "emails");
      case "GET /logout":
        return signedOutPage("GitHub");
      default:
        return jsonAnswer(404, { message: "Not Found" });
    }
  };
}
