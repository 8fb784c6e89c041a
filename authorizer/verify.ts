// What the package exports as "realmgate/verify". It needs Fetch and Web Crypto, and nothing of Node.

import { corsHeaders, isPreflight, preflightHeaders } from "./policy/cors.ts";
import type { Decision, Denial } from "./policy/decision.ts";
import { REFUSALS, refusalResponse } from "./policy/refusals.ts";
import { RequestVerifier } from "./policy/request-verifier.ts";
import { definePolicy, type PolicyInput } from "./policy/rules.ts";
import { isRealm, type Realm } from "./stack/realms.ts";
import { RealmgateError } from "./support/errors.ts";
import { fetchJson } from "./support/json.ts";
import { type Caller, isCaller } from "./tokens/caller.ts";
import { type Consumer, checkConsumer } from "./tokens/consumer.ts";
import { publishedBy } from "./tokens/trust-source.ts";

export type { DenyReason } from "./policy/decision.ts";
export { definePolicy, type Grant, type Policy, type PolicyInput, type Rule } from "./policy/rules.ts";
export type { AuthOutput, Realm } from "./stack/realms.ts";
export { type ErrorCode, RealmgateError } from "./support/errors.ts";
export type { Caller } from "./tokens/caller.ts";

export interface VerifierOptions extends Consumer {
  /** Who may do what. Without one, `authorize` refuses every request. */
  policy?: PolicyInput;
}

/** A preflight from an origin in the rule's `cors`. It is no refusal, but its `response` is all that it gets. */
interface Preflight extends Omit<Denial, "reason"> {
  reason: "preflight";
}

export type Authorization =
  | (Extract<Decision, { allow: true }> & {
      response?: undefined;
      /** To add to your answer, when an origin in the rule's `cors` asked. */
      headers?: Record<string, string>;
    })
  | ((Denial | Preflight) & { response: Response });

export interface Verifier {
  /** The claims of a token of that realm, or a `RealmgateError`. */
  verify(token: string | null | undefined, options: { realm: Realm }): Promise<Caller>;
  /**
   * The policy's decision. A refusal comes with the `response` to send. In Node, pass the raw `req.url` as `url`: a
   * `Request` resolves dot segments, and your router may not.
   */
  authorize(request: Pick<Request, "method" | "url" | "headers">): Promise<Authorization>;
}

/** Make one and keep it: it holds the keys and the revocation list. */
export function createVerifier(options: VerifierOptions): Verifier {
  const consumer = checkConsumer(options);
  const policy = definePolicy(options.policy ?? { rules: [], otherwise: "deny" });
  const verifier = new RequestVerifier({ ...consumer, policy, source: publishedBy(consumer.auth, fetchJson) });
  return {
    async verify(token, asked) {
      if (!isRealm(asked?.realm)) {
        throw new RealmgateError("invalid-argument", 'verify needs { realm: "internal" } or { realm: "public" }.');
      }
      if (typeof token !== "string" || !token.trim())
        throw new RealmgateError("no-token", REFUSALS["no-token"].message);
      const checked = await verifier.tokens.check(token.trim(), [asked.realm]);
      if (isCaller(checked)) return checked;
      const { message } = REFUSALS[checked.failure];
      throw new RealmgateError(checked.failure, checked.cause ? `${message} (${checked.cause})` : message);
    },

    async authorize({ method, url, headers }) {
      const path = url.replace(/^https?:\/\/[\w.:[\]-]+/, "").replace(/\?.*/s, "");
      const header = (name: string): string | null => headers.get(name);
      const origin = verifier.corsOrigin({ path, header });
      if (origin && isPreflight(method, header)) {
        const response = new Response(null, { status: 204, headers: preflightHeaders(origin, header) });
        return { allow: false, reason: "preflight", response };
      }
      const decision = await verifier.judge({ method, path, header });
      if (decision.allow) return origin ? { ...decision, headers: corsHeaders(origin) } : decision;
      const response = refusalResponse(decision);
      for (const [name, value] of Object.entries(origin ? corsHeaders(origin) : {})) response.headers.set(name, value);
      return { ...decision, response };
    },
  };
}
