// The call to a provider's token endpoint, for a sign-in's code and for a refresh token.

import * as oauth from "oauth4webapi";
import { isRecord } from "#authorizer/support/json.ts";
import type { Problem } from "#runtime/support/problem.ts";
import type { ConfiguredProvider } from "./configured.ts";
import { providerDown, readProviderError, TokenEndpointError } from "./errors.ts";
import { type Callback, PROVIDER_LIMIT_MS } from "./provider.ts";

export type GrantType = "authorization_code" | "refresh_token";

export interface TokenEndpoint {
  server: oauth.AuthorizationServer;
  clientId: string;
  clientSecret: string;
  /** Whether the secret goes in the Authorization header, or else in the form. */
  takesBasic?: boolean;
}

/** A token endpoint's answer. Its ID token is not yet verified. */
export interface Tokens {
  accessToken: string;
  idToken?: string;
  refreshToken?: string;
}

/** Returns the options of a call to a provider. The config and discovery let plain http through for loopback only. */
export const callOptions = () => ({
  signal: AbortSignal.timeout(PROVIDER_LIMIT_MS),
  [oauth.allowInsecureRequests]: true,
});

export const codeParameters = ({ code, codeVerifier, redirectUri }: Callback): Record<string, string> => ({
  code,
  code_verifier: codeVerifier,
  redirect_uri: redirectUri,
});

function clientAuthentication({ clientId, clientSecret, takesBasic }: TokenEndpoint): oauth.ClientAuth {
  if (!takesBasic) return oauth.ClientSecretPost(clientSecret);
  // The library's ClientSecretBasic escapes "-", "." and "_" too, which breaks at a provider that decodes nothing.
  const credentials = btoa([clientId, clientSecret].map(encodeURIComponent).join(":"));
  return (_server, _client, _body, headers) => headers.set("authorization", `Basic ${credentials}`);
}

const textIn = (value: unknown): string | undefined => (typeof value === "string" && value) || undefined;

/** Returns the error for an answer with no token: the provider's refusal (RFC 6749 §5.2), or else an outage. */
function errorFor(provider: ConfiguredProvider, { status, headers }: Response, body: Record<string, unknown>): Problem {
  const isThrottled = status === 429 || (status === 503 && headers.has("retry-after"));
  // GitHub reports its errors with status 200.
  const isRefusal = status === 401 || (status < 500 && Boolean(body.error));
  if (isThrottled || isRefusal) {
    const told = readProviderError(provider, body, isThrottled ? 429 : status);
    return new TokenEndpointError(provider, told, headers.get("retry-after"));
  }
  // An outage's codes are logged too.
  if (body.error) readProviderError(provider, body, status);
  return providerDown(provider, `its token endpoint answered ${status}, with no token`);
}

/** Returns the provider's tokens. They are read before any is verified, since a new refresh token must be kept even then. */
export async function askForTokens(
  provider: ConfiguredProvider,
  endpoint: TokenEndpoint,
  grantType: GrantType,
  parameters: Record<string, string>,
): Promise<Tokens> {
  const { server, clientId: client_id } = endpoint;
  const response = await oauth
    .genericTokenEndpointRequest(
      server,
      { client_id },
      clientAuthentication(endpoint),
      grantType,
      parameters,
      callOptions(),
    )
    .catch((error: unknown) => {
      throw providerDown(provider, error);
    });
  const parsed: unknown = await response.json().catch(() => undefined);
  const body = isRecord(parsed) ? parsed : {};
  const accessToken = textIn(body.access_token);
  if (response.status !== 200 || !accessToken) throw errorFor(provider, response, body);
  return { accessToken, idToken: textIn(body.id_token), refreshToken: textIn(body.refresh_token) };
}
