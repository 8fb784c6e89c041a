// Why a sign-in failed. The page is told a code and finds the words here, so an address cannot put text on it.
const FAILURES = {
  cancelled: "The sign-in was cancelled, or the provider did not allow it.",
  stale: "That sign-in was already used, took more than 10 minutes, or began in another browser or tab.",
  "other-tenant": "That account belongs to another organisation. Sign in with your work account here.",
  "not-admitted": "This site does not admit that account. Sign in with your work account here.",
  "not-assigned": "That account is not assigned to this app. Ask an administrator to assign it.",
  "account-refused": "The provider says that this account is disabled, locked or unknown. Ask an administrator.",
  "conditional-access":
    "Your organisation's Conditional Access policy refused this sign-in. Use an approved device or network, or ask an administrator.",
  "needs-consent": "An administrator must approve this app at the provider first.",
  "unverified-address":
    "GitHub needs you to verify your primary e-mail address first. Do that in your GitHub settings.",
  blocked: "An administrator has blocked this account. Ask them to lift the block.",
  "being-deleted": "That account is being deleted. In a minute you can sign in as a new user.",
  "too-many-roles": "That account has more roles than a cookie can hold. Ask an administrator to remove some.",
  "bad-credentials":
    "The provider did not accept this site's client id, secret or callback URL. Whoever runs the site needs to check them.",
  "rate-limited": "There were too many sign-ins from your address. Wait a minute.",
  throttled: "The provider is limiting sign-ins just now. Wait a minute.",
  "provider-error": "The provider reported an error instead of signing you in. The site's log has its code.",
  "bad-id-token": "The provider's answer could not be verified. The site's log says why.",
  "no-sign-out-page": "That provider has no sign-out page for other sites. Sign out on its own site.",
  "provider-unavailable": "The provider could not be reached, or gave an answer that makes no sense.",
  "github-unavailable": "GitHub could not be reached, or gave an answer that makes no sense.",
  "entra-unavailable": "Entra could not be reached, or gave an answer that makes no sense.",
  "dynamodb-unavailable": "The database, DynamoDB, could not be reached.",
  "ssm-unavailable": "The site could not read its secrets from SSM.",
  failed: "The sign-in could not be completed.",
};

export type SignInFailure = keyof typeof FAILURES;

/** Better Auth's and the providers' codes. */
const ALIASES = new Map<string, SignInFailure>([
  ["access_denied", "cancelled"],
  ["consent_required", "cancelled"],
  ["state_mismatch", "stale"],
  ["state_not_found", "stale"],
  ["state_invalid", "stale"],
  ["invalid_grant", "stale"],
  ["bad_verification_code", "stale"],
  ["unverified_user_email", "unverified-address"],
  ["incorrect_client_credentials", "bad-credentials"],
  ["no_code", "provider-error"],
  ["server_error", "provider-error"],
  ["temporarily_unavailable", "provider-error"],
  ["interaction_required", "provider-error"],
  ["invalid_request", "provider-error"],
  ["invalid_client", "bad-credentials"],
  ["unauthorized_client", "bad-credentials"],
  ["redirect_uri_mismatch", "bad-credentials"],
  ["application_suspended", "bad-credentials"],
]);

export function failureOf(code: string): SignInFailure {
  return Object.hasOwn(FAILURES, code) ? (code as SignInFailure) : (ALIASES.get(code) ?? "failed");
}

export const explainFailure = (code: string): string => FAILURES[failureOf(code)];
