import { type CryptoKey, errors, type JWTPayload, jwtVerify } from "jose";
import type { Realm } from "../stack/realms.ts";
import { messageOf } from "../support/errors.ts";
import { isStringList } from "../support/json.ts";
import { Recent } from "../support/recent.ts";
import { type Caller, type CheckedToken, isCaller, machineSub, type RejectedToken } from "./caller.ts";
import { type KeySet, TOKEN_ALGORITHM } from "./keys.ts";
import type { Revocations, Revoked } from "./revocation-list.ts";

export const LONGEST_TOKEN_SECONDS = 3600;
export const CLOCK_TOLERANCE_SECONDS = 5;
/** With its cookie's name, a token must fit the 4,096 bytes that browsers keep. */
export const MAX_TOKEN_LENGTH = 4000;

export interface Issuer {
  realm: Realm;
  url: string;
  keys: KeySet;
  revocations: Revocations;
}

/** This many of the longest tokens take about 60 MB of the authorizer's 256. */
const REMEMBERED_TOKENS = 10_000;

/** A record that this key verified this token's signature. It is never a decision. */
interface Verified {
  caller: Caller;
  issuer: Issuer;
  kid: string;
  key: CryptoKey;
}

const INVALID: RejectedToken = { failure: "invalid-token" };

/** Decodes a part of a JWT, rightly for ASCII only, which issuers and key ids are. jose's own decoders are slower. */
const parsePart = (part = ""): Record<string, unknown> =>
  JSON.parse(atob(part.replaceAll("-", "+").replaceAll("_", "/")));

/** Returns the untrusted claims that pick the key to try, and that tell whether a token is due for a refresh. */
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

/** Returns the caller that a token's verified claims describe, if they are those of a user's or a machine's token. */
function toCaller(issuer: Issuer, aud: string, claims: JWTPayload): CheckedToken {
  const { realm, url: iss } = issuer;
  const { sub, sid, iat, exp, name, email, picture, client_id: clientId } = claims;
  // RFC 9068 §2.2
  if (typeof sub !== "string" || !sub) return INVALID;
  if (iat === undefined || exp === undefined) return INVALID;
  const roles = claims.roles ?? [];
  if (!isStringList(roles)) return INVALID;

  const client = typeof clientId === "string" && { clientId };
  const labels = {
    name: typeof name === "string" ? name : "",
    ...(typeof email === "string" && { email }),
    ...(typeof picture === "string" && { picture }),
  };
  const caller = { realm, iss, aud, sub, iat, exp, ...labels, ...client, roles: Object.freeze(roles) };
  if (typeof sid === "string" && sid) return Object.freeze({ ...caller, sid });
  // Only a machine's token may lack a session. Any other, such as an ID token, could not be revoked.
  if (!client || sub !== machineSub(client.clientId)) return INVALID;
  return Object.freeze({ ...caller, sid: "", isMachine: true });
}

async function verifyWith(key: CryptoKey, token: string, issuer: Issuer, audience: string): Promise<CheckedToken> {
  try {
    // RFC 8725 §3.1, §3.8 and §3.9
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
  if (revoked.sessions.has(caller.sid)) return { failure: "revoked-token" };
  if (revoked.keys.has(kid)) return { failure: "revoked-token" };
  return caller;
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

  /** Returns the outcome for a token that was verified before, or undefined if it needs a full check. It skips only the signature. */
  #recall(token: string, realms: readonly Realm[]): CheckedToken | undefined {
    const verified = this.#verified.get(token);
    if (!verified) return undefined;
    const { caller, issuer, kid, key } = verified;
    if (!realms.includes(caller.realm)) return undefined;
    if (caller.exp * 1000 <= Date.now()) return undefined;
    if (issuer.keys.peek(kid) !== key) return undefined;
    const revoked = issuer.revocations.peek();
    if (!revoked) return undefined;
    return unlessRevoked(caller, kid, revoked);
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
