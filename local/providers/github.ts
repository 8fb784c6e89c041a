import { type Answer, headerValue, jsonAnswer, type WireRequest } from "../support/http.ts";
import { Authorization, authenticates, formOf, type OAuthApp } from "./authorization.ts";
import { decryptToken, encryptToken, type ProviderOptions } from "./keys.ts";
import { signedOutPage } from "./page.ts";
import { type Personas, personaNamed, readPersonas } from "./personas.ts";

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

type Persona = Personas["github"][string];

/** With no `state` asked for, GitHub lists invitations too. */
function membershipsOf({ orgs = [], pendingOrgs = [] }: Persona, wanted: string | null): object[] {
  return Object.entries({ active: orgs, pending: pendingOrgs })
    .filter(([state]) => state === (wanted ?? state))
    .flatMap(([state, logins]) => logins.map((login) => ({ state, role: "member", organization: { login } })));
}

const teamsOf = ({ teams = [] }: Persona): object[] =>
  teams.map((team) => team.split("/")).map(([login, slug]) => ({ slug, name: slug, organization: { login } }));

function pageOf(items: object[], query: URLSearchParams): object[] {
  const size = Math.min(Number(query.get("per_page")) || 30, 100);
  const page = Number(query.get("page")) || 1;
  return items.slice((page - 1) * size, page * size);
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

  async function readProfile(request: WireRequest, part: "user" | "emails" | "orgs" | "teams"): Promise<Answer> {
    if (!headerValue(request.headers, "user-agent")) {
      return jsonAnswer(403, { message: "A User-Agent header is required." });
    }
    const token = /^(?:bearer|token) (.+)$/i.exec(headerValue(request.headers, "authorization") ?? "")?.[1];
    const grant = await decryptToken(keys, ACCESS_TOKEN, token ?? "");
    const persona = grant && personaNamed(personas(), grant.persona);
    if (!grant || !persona) return jsonAnswer(401, { message: "Bad credentials" });
    if (part === "user") return jsonAnswer(200, persona.user);
    const mayRead =
      grant.scopes.includes("user") || grant.scopes.includes(part === "emails" ? "user:email" : "read:org");
    if (!mayRead) return jsonAnswer(404, { message: "Not Found" });
    const query = new URLSearchParams(request.query);
    const lists = { emails: persona.emails, orgs: membershipsOf(persona, query.get("state")), teams: teamsOf(persona) };
    return jsonAnswer(200, pageOf(lists[part], query));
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
      case "GET /api/v3/user/memberships/orgs":
        return readProfile(request, "orgs");
      case "GET /api/v3/user/teams":
        return readProfile(request, "teams");
      case "GET /logout":
        return signedOutPage("GitHub");
      default:
        return jsonAnswer(404, { message: "Not Found" });
    }
  };
}
