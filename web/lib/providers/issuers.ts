// Other parties' issuers: their discovery documents, and the tokens that they sign.
import { createRemoteJWKSet, errors, type JWTPayload, type JWTVerifyOptions, jwtVerify } from "jose";
import { z } from "zod";
import { bareIssuer } from "#authorizer/stack/declared.ts";
import { Cached } from "#authorizer/support/cached.ts";
import { fetchJson } from "#authorizer/support/json.ts";
import { KEYS_MAX_AGE_MS, KEYS_REFETCH_AFTER_MS } from "#authorizer/tokens/keys.ts";
import { perInstance } from "#runtime/support/per-instance.ts";
import { PROVIDER_LIMIT_MS } from "./provider.ts";

const DISCOVERY_MAX_AGE_MS = 60 * 60_000;
/** The algorithms that an issuer may sign with: never one with a shared secret, nor "none" (RFC 8725 §3.1). */
export const ISSUER_ALGORITHMS = [
  ...["RS", "PS", "ES"].flatMap((kind) => [256, 384, 512].map((bits) => kind + bits)),
  "EdDSA",
  "Ed25519",
];
export const ISSUER_CLOCK_TOLERANCE_SECONDS = 60;

const address = z.string().regex(/^(https:\/\/|http:\/\/(localhost|127\.0\.0\.1|\[::1\])[:/])/, "must be https");
const list = z.array(z.string()).optional().catch(undefined);

const Metadata = z.object({
  issuer: z.string(),
  jwks_uri: address,
  authorization_endpoint: address.optional().catch(undefined),
  token_endpoint: address.optional().catch(undefined),
  userinfo_endpoint: address.optional().catch(undefined),
  end_session_endpoint: address.optional().catch(undefined),
  scopes_supported: list,
  prompt_values_supported: list,
  token_endpoint_auth_methods_supported: list,
});
export type Metadata = z.output<typeof Metadata>;

/** Returns an issuer's discovery document, with only its https addresses. In an outage the last one serves. */
export async function discover(
  issuer: string,
  url = `${bareIssuer(issuer)}/.well-known/openid-configuration`,
): Promise<Metadata> {
  async function load(): Promise<Metadata> {
    const metadata = Metadata.safeParse(await fetchJson(url)).data;
    if (!metadata) throw new Error(`${url} is not a discovery document`);
    // OpenID Connect Discovery §4.3, but for a final slash in the config.
    if (bareIssuer(metadata.issuer) !== bareIssuer(issuer)) {
      throw new Error(`${url} names the issuer ${metadata.issuer.slice(0, 200)}, and the config names ${issuer}`);
    }
    return metadata;
  }
  const cached = perInstance(`discovery ${issuer} ${url}`, () => new Cached(load));
  return cached
    .get(DISCOVERY_MAX_AGE_MS)
    .catch((error: unknown) => cached.peek(Number.POSITIVE_INFINITY) ?? Promise.reject(error));
}

/**
 * Checks a token's signature and issuer, and any times that it has. This is jose and not oauth4webapi, which would refuse
 * a new key for a minute, and a token that names no key.
 */
export async function verifyIssued(
  token: string,
  { issuer, jwks_uri }: Metadata,
  expected: Pick<JWTVerifyOptions, "audience" | "requiredClaims"> = {},
): Promise<JWTPayload> {
  const limits = {
    timeoutDuration: PROVIDER_LIMIT_MS,
    cooldownDuration: KEYS_REFETCH_AFTER_MS,
    cacheMaxAge: KEYS_MAX_AGE_MS,
  };
  const keys = perInstance(`keys at ${jwks_uri}`, () => createRemoteJWKSet(new URL(jwks_uri), limits));
  const options = {
    ...expected,
    issuer,
    algorithms: ISSUER_ALGORITHMS,
    clockTolerance: ISSUER_CLOCK_TOLERANCE_SECONDS,
  };
  try {
    return (await jwtVerify(token, keys, options)).payload;
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
    // The token names no key, and several could be the one.
    const tries = await Array.fromAsync(error, (key) => jwtVerify(token, key, options).catch(() => undefined));
    return tries.find(Boolean)?.payload ?? Promise.reject(new errors.JWSSignatureVerificationFailed());
  }
}

/** Whether `verifyIssued` failed because of the token, and not because the issuer's keys could not be had. */
export const isBadToken = (error: unknown): error is errors.JOSEError =>
  error instanceof errors.JOSEError && !/^ERR_(JOSE_GENERIC|JWKS_(TIMEOUT|INVALID))$/.test(error.code);
