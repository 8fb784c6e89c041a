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
/** Never one with a shared secret, nor "none". */
const ALGORITHMS = ["RS", "PS", "ES"].flatMap((kind) => [256, 384, 512].map((bits) => kind + bits));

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

export async function discover(
  issuer: string,
  url = `${bareIssuer(issuer)}/.well-known/openid-configuration`,
): Promise<Metadata> {
  async function load(): Promise<Metadata> {
    const metadata = Metadata.safeParse(await fetchJson(url)).data;
    if (!metadata) throw new Error(`${url} is not a discovery document`);
    if (bareIssuer(metadata.issuer) === bareIssuer(issuer)) return metadata;
    throw new Error(`${url} names the issuer ${metadata.issuer.slice(0, 200)}, and the config names ${issuer}`);
  }
  const cached = perInstance(`discovery ${issuer} ${url}`, () => new Cached(load));
  return cached
    .get(DISCOVERY_MAX_AGE_MS)
    .catch((error: unknown) => cached.peek(Number.POSITIVE_INFINITY) ?? Promise.reject(error));
}

/** Checks the signature, the issuer, the audience and the times. */
export async function verifyIssued(
  token: string,
  { issuer, jwks_uri }: Metadata,
  audience: string | string[],
  requiredClaims = ["exp", "sub"],
): Promise<JWTPayload> {
  const limits = {
    timeoutDuration: PROVIDER_LIMIT_MS,
    cooldownDuration: KEYS_REFETCH_AFTER_MS,
    cacheMaxAge: KEYS_MAX_AGE_MS,
  };
  const keys = perInstance(`keys at ${jwks_uri}`, () => createRemoteJWKSet(new URL(jwks_uri), limits));
  const options: JWTVerifyOptions = {
    algorithms: [...ALGORITHMS, "EdDSA", "Ed25519"],
    issuer,
    audience,
    requiredClaims,
    clockTolerance: 60,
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
