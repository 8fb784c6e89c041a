import { json } from "#runtime/http/route.ts";
import { Problem, report } from "#runtime/support/problem.ts";

/** From RFC 6749 §4.1.2.1 and §5.2, RFC 6750 §3.1, RFC 8628 §3.5, RFC 8707 §2 and OpenID Connect Core §3.1.2.6. */
type OAuthErrorCode =
  | "access_denied"
  | "authorization_pending"
  | "consent_required"
  | "expired_token"
  | "invalid_client"
  | "invalid_grant"
  | "invalid_request"
  | "invalid_target"
  | "invalid_token"
  | "login_required"
  | "request_not_supported"
  | "request_uri_not_supported"
  | "unauthorized_client"
  | "unsupported_grant_type"
  | "unsupported_response_type";

/** An error that a client is told by OAuth's own code. */
export class OAuthError extends Problem {
  readonly code: OAuthErrorCode;

  constructor(code: OAuthErrorCode, description: string, status: 400 | 401 = 400) {
    super(status, code, description);
    this.code = code;
  }
}

function codeOf(problem: Problem): OAuthErrorCode | "temporarily_unavailable" {
  if (problem instanceof OAuthError) return problem.code;
  return problem.status >= 500 || problem.status === 429 ? "temporarily_unavailable" : "invalid_request";
}

/** Answers any error with OAuth's fields (RFC 6749 §5.2) beside our own. */
export function oauthErrorResponse(error: unknown, { headers }: Request): Response {
  const problem = report(error);
  const { status, reason, message } = problem;
  const code = codeOf(problem);
  const response = json({ error: code, error_description: message, reason, message }, status);
  // RFC 6750 §3
  if (code === "invalid_token") response.headers.set("www-authenticate", 'Bearer error="invalid_token"');
  // RFC 6749 §5.2
  const triedBasic = /^\s*basic\b/i.test(headers.get("authorization") ?? "");
  if (code === "invalid_client" && status === 401 && triedBasic) {
    response.headers.set("www-authenticate", 'Basic realm="realmgate"');
  }
  return response;
}
