import { type CryptoKey, errors, type JWTPayload, jwtVerify } from "jose";
import type { Realm } from "../stack/realms.ts";
import { messageOf } from "../support/errors.ts";
import { isStringList } from "../support/json.ts";
import { Recent } from "../support/recent.ts";
import { type Caller, type CheckedToken, isCaller, type RejectedToken } from "./caller.ts";
import { type KeySet, TOKEN_ALGORITHM } from "./keys.ts";
import type { Revocations, Revoked } from "./revocation-list.ts";

export const LONGEST_TOKEN_SECONDS = 3600;
export const CLOCK_TOLERANCE_SECONDS = 5;
/** With its cookie's name, a token must fit the 4,096 bytes that browsers keep. */
export const MAX_TOKEN_LENGTH = 4000;

export const machineSub = (clientId: string): string => `client:${clientId}`;

export interface Issuer {
  realm: Realm;
  url: string;
  keys: KeySet;
  revocations: Revocations;
}

/** With tokens at their longest, about 60 MB of the authorizer's 256. */
const REMEMBERED_TOKENS = 10_000;

/** That this key verified this token. It is a fact about bytes, and never a decision. */
interface Verified {
  caller: Caller;
  issuer: Issuer;
  kid: string;
  key: CryptoKey;
}

const INVALID: RejectedToken = { failure: "invalid-token" };

/** Right for ASCII only, which issuers and key ids are. jose's own decoders show in the time of each new token. */
const parsePart = (part = ""): Record<string, unknown> =>
  JSON.parse(atob(part.replaceAll("-", "+").replaceAll("_", "/")));

/** Picks the keys to try, and tells whether a token is due. Nothing read here is trusted. */
export function readUnverified(token: string): Partial<Record<"iss" | "iat" | "exp" | "kid", unknown>> {
  const parts = token.split(".");
  if (parts.length !== 3) return {};
  try {
    const { iss, iat, exp } = parsePart(parts[1]);
    return { iss, iat, exp, kid: parsePart(parts[0]).kid };
  } catch {
    return {};
  }
}

function toCaller(issuer: Issuer, aud: string, claims: JWTPayload): CheckedToken {
  const { realm, url: iss } = issuer;
  const { sub, sid, iat, exp, name, email, client_id: clientId } = claims;
  const roles = realm === "internal" ? (claims.roles ?? []) : [];
  if (typeof sub !== "string" || !sub || iat === undefined || exp === undefined || !isStringList(roles)) return INVALID;
  const client = typeof clientId === "string" && { clientId };
  const labels = { name: typeof name === "string" ? name : "", ...(typeof email === "string" && { email }) };
  const caller = { realm, iss, aud, sub, iat, exp, ...labels, ...client, roles: Object.freeze(roles) };
  if (typeof sid === "string" && sid) return Object.freeze({ ...caller, sid });
  // Any other token with no session, such as an ID token, could not be revoked.
  return client && sub === machineSub(client.clientId)
    ? Object.freeze({ ...caller, sid: "", isMachine: true })
    : INVALID;
}

async function verifyWith(key: CryptoKey, token: string, issuer: Issuer, audience: string): Promise<CheckedToken> {
  try {
    const { payload } = await jwtVerify(token, key, {
      algorithms: [TOKEN_ALGORITHM],
      issuer: issuer.url,
      audience,
      requiredClaims: ["exp"],
      clockTolerance: CLOCK_TOLERANCE_SECONDS,
    });
    return toCaller(issuer, audience, payload);
  } catch (error) {
    if (error instanceof errors.JWTExpired) return { failure: "expired-token" };
    if (error instanceof errors.JWTClaimValidationFailed && error.claim === "aud") return { failure: "wrong-audience" };
    return INVALID;
  }
}

function unlessRevoked(caller: Caller, kid: string, revoked: Revoked): CheckedToken {
  return revoked.sessions.has(caller.sid) || revoked.keys.has(kid) ? { failure: "revoked-token" } : caller;
}

/** Turns tokens into callers, for one audience. */
export class TokenChecker {
  readonly #issuers: readonly Issuer[];
  readonly #audience: string;
  readonly #verified = new Recent<Verified>(REMEMBERED_TOKENS);

  constructor(issuers: readonly Issuer[], audience: string) {
    this.#issuers = issuers;
    this.#audience = audience;
  }

  async check(token: string, realms: readonly Realm[]): Promise<CheckedToken> {
    if (token.length > MAX_TOKEN_LENGTH) return INVALID;
    return this.#recall(token, realms) ?? this.#verify(token, realms);
  }

  /** Skips only the signature. The realm, the expiry, the key and the revocations are looked at every time. */
  #recall(token: string, realms: readonly Realm[]): CheckedToken | undefined {
    const verified = this.#verified.get(token);
    if (!verified) return undefined;
    const { caller, issuer, kid, key } = verified;
    const revoked = issuer.revocations.peek();
    const isCurrent = caller.exp * 1000 > Date.now() && issuer.keys.peek(kid) === key;
    return revoked && isCurrent && realms.includes(caller.realm) ? unlessRevoked(caller, kid, revoked) : undefined;
  }

  async #verify(token: string, realms: readonly Realm[]): Promise<CheckedToken> {
    const { iss, kid } = readUnverified(token);
    const issuer = this.#issuers.find(({ url }) => url === iss);
    if (!issuer || typeof kid !== "string") return INVALID;
    if (!realms.includes(issuer.realm)) return { failure: "wrong-realm" };

    const [key, revoked] = await Promise.allSettled([issuer.keys.find(kid), issuer.revocations.current()]);
    if (key.status === "rejected") return { failure: "keys-unavailable", cause: messageOf(key.reason) };
    if (!key.value) return INVALID;
    const checked = await verifyWith(key.value, token, issuer, this.#audience);
    if (!isCaller(checked)) return checked;
    // A copy, because a slice of a cookie header would keep the whole header in memory.
    this.#verified.set(structuredClone(token), { caller: checked, issuer, kid, key: key.value });
    if (revoked.status === "rejected") return { failure: "revocations-unavailable", cause: messageOf(revoked.reason) };
    return unlessRevoked(checked, kid, revoked.value);
  }
}
