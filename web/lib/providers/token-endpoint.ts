import { isRecord } from "#authorizer/support/json.ts";
import type { ConfiguredProvider } from "./configured.ts";
import { providerDown, readProviderError, TokenEndpointError } from "./errors.ts";
import { type Callback, PROVIDER_LIMIT_MS } from "./provider.ts";

export interface TokenEndpoint {
  url: string;
  clientId: string;
  clientSecret: string;
  /** Whether the secret goes in the Authorization header, or else in the form. */
  takesBasic?: boolean;
}

export interface Tokens {
  accessToken: string;
  idToken?: string;
  refreshToken?: string;
}

export const codeGrant = ({ code, codeVerifier, redirectUri }: Callback): Record<string, string> => ({
  grant_type: "authorization_code",
  code,
  code_verifier: codeVerifier,
  redirect_uri: redirectUri,
});

function post({ url, clientId, clientSecret, takesBasic }: TokenEndpoint, grant: Record<string, string>) {
  const basic = `Basic ${btoa([clientId, clientSecret].map(encodeURIComponent).join(":"))}`;
  return fetch(url, {
    method: "POST",
    headers: { accept: "application/json", ...(takesBasic && { authorization: basic }) },
    body: new URLSearchParams(takesBasic ? grant : { ...grant, client_id: clientId, client_secret: clientSecret }),
    redirect: "manual",
    signal: AbortSignal.timeout(PROVIDER_LIMIT_MS),
  });
}

const textIn = (value: unknown): string | undefined => (typeof value === "string" && value) || undefined;

/** Not Better Auth's own call, which drops the answer's Retry-After. */
export async function askForTokens(
  provider: ConfiguredProvider,
  endpoint: TokenEndpoint,
  grant: Record<string, string>,
): Promise<Tokens> {
  const response = await post(endpoint, grant).catch((error: unknown) => {
    throw providerDown(provider, error);
  });
  const { status, headers } = response;
  const parsed: unknown = await response.json().catch(() => undefined);
  const body = isRecord(parsed) ? parsed : {};
  const accessToken = textIn(body.access_token);
  if (status === 200 && accessToken) {
    return { accessToken, idToken: textIn(body.id_token), refreshToken: textIn(body.refresh_token) };
  }
  // GitHub reports its errors with status 200.
  const isRefusal = status === 401 || (status < 500 && body.error);
  const isThrottled = status === 429 || (status === 503 && headers.has("retry-after"));
  const complaint =
    (body.error || isRefusal || isThrottled) && readProviderError(provider, body, isThrottled ? 429 : status);
  if (complaint && (isRefusal || isThrottled))
    throw new TokenEndpointError(provider, complaint, headers.get("retry-after"));
  throw providerDown(provider, `its token endpoint answered ${status}, with no token`);
}
