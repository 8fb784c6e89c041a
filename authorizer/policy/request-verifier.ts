import { type AuthOutput, REALMS, type Realm } from "../stack/realms.ts";
import { type CheckedToken, isCaller } from "../tokens/caller.ts";
import { TokenChecker } from "../tokens/checker.ts";
import {
  bearerToken,
  cookieValues,
  type HeaderReader,
  isFromOtherOrigin,
  overridesMethod,
} from "../tokens/credentials.ts";
import { KeySet } from "../tokens/keys.ts";
import { Revocations, type WhenUnavailable } from "../tokens/revocation-list.ts";
import type { TrustSource } from "../tokens/trust-source.ts";
import { listedOrigin } from "./cors.ts";
import { type Decision, decideBy, isClosed } from "./decision.ts";
import { rulesFor } from "./matching.ts";
import { type Policy, realmsOf } from "./rules.ts";

export interface VerifierSettings {
  auth: AuthOutput;
  audience: string;
  policy: Policy;
  source: TrustSource;
  whenRevocationsUnavailable: WhenUnavailable;
}

export interface JudgedRequest {
  method: string;
  path: string;
  header: HeaderReader;
}

/** The gate puts only a browser's own token in a cookie. A client's, a machine's included, belongs in the header. */
const rejectClientToken = (token: CheckedToken): CheckedToken =>
  isCaller(token) && token.clientId ? { failure: "invalid-token" } : token;

/** The core of every verifier: it finds a request's tokens, checks them, and has the policy decide. */
export class RequestVerifier {
  readonly tokens: TokenChecker;
  readonly #auth: AuthOutput;
  readonly #policy: Policy;
  readonly #ownOrigin: string;

  constructor({ auth, audience, policy, source, whenRevocationsUnavailable }: VerifierSettings) {
    const issuers = REALMS.map((realm) => ({
      realm,
      url: auth.realms[realm].issuer,
      keys: new KeySet(() => source.jwks(realm)),
      revocations: new Revocations(() => source.revocations(realm), whenRevocationsUnavailable),
    }));
    this.tokens = new TokenChecker(issuers, audience);
    this.#auth = auth;
    this.#policy = policy;
    this.#ownOrigin = new URL(auth.audience).origin;
  }

  async judge({ method, path, header }: JudgedRequest, policy = this.#policy): Promise<Decision> {
    const rules = rulesFor(policy, path);
    const closed = rules === "ambiguous" ? [] : rules.filter(isClosed);
    if (closed.length === 0) return decideBy(rules, policy.otherwise, { method }, []);
    const realms = realmsOf(closed.flatMap(({ allow }) => allow));
    const bearer = bearerToken(header);
    const cookiesFromOtherOrigin = bearer === undefined && isFromOtherOrigin(header, this.#ownOrigin);
    const isReadableByOtherOrigin = Boolean(header("origin")) && closed.some(({ cors }) => cors);
    // Where another origin may read answers, it must not get them with the user's cookies.
    const ignoresCookies = cookiesFromOtherOrigin && isReadableByOtherOrigin;
    const tokens =
      bearer === undefined
        ? await this.checkCookies(header, ignoresCookies ? [] : realms)
        : [await this.tokens.check(bearer, realms)];
    const request = { method, cookiesFromOtherOrigin, overridesMethod: overridesMethod(header) };
    return decideBy(rules, policy.otherwise, request, tokens);
  }

  /** The other origin that may read the answer to this request, if there is one. */
  corsOrigin({ path, header }: Omit<JudgedRequest, "method">): string | undefined {
    return listedOrigin(this.#policy, path, header);
  }

  checkCookies(header: HeaderReader, realms: readonly Realm[]): Promise<CheckedToken[]> {
    const checks: Promise<CheckedToken>[] = [];
    for (const realm of realms) {
      const tokens = cookieValues(header, this.#auth.realms[realm].cookieName);
      for (const token of tokens) checks.push(this.tokens.check(token, [realm]).then(rejectClientToken));
    }
    return Promise.all(checks);
  }
}
