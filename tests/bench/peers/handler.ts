// What the peers share: our own parsing, decision, revocation list, log line and answer. Only the token check differs.

import { answer } from "../../../authorizer/lambda/answer.ts";
import { headersOf } from "../../../authorizer/lambda/headers.ts";
import { requestJson } from "../../../authorizer/lambda/http.ts";
import { parseMethodArn } from "../../../authorizer/lambda/method-arn.ts";
import { decide } from "../../../authorizer/policy/decision.ts";
import { decisionLine } from "../../../authorizer/policy/decision-log.ts";
import { rulesFor } from "../../../authorizer/policy/matching.ts";
import { realmsOf } from "../../../authorizer/policy/rules.ts";
import { perRealm } from "../../../authorizer/stack/realms.ts";
import {
  bearerToken,
  cookieValues,
  isFromOtherOrigin,
  overridesMethod,
} from "../../../authorizer/tokens/credentials.ts";
import { Revocations, revocationsUrl } from "../../../authorizer/tokens/revocation-list.ts";
import policy from "../../../policy.ts";

/** @param verify Gives the claims of a good token of either realm, and throws at any other. */
export function handlerAround(auth, verify, isExpiry) {
  const lists = perRealm(
    (realm) => new Revocations(() => requestJson(revocationsUrl(auth.realms[realm].issuer)), "refuse"),
  );

  async function check(token, realms) {
    // A first call fetches the list beside the keys, as ours does.
    if (realms.length === 1 && !lists[realms[0]].peek()) void lists[realms[0]].current();
    try {
      const { iss, sub, sid, roles = [] } = await verify(token);
      const realm = realms.find((name) => auth.realms[name].issuer === iss);
      if (!realm) return { failure: "wrong-realm" };
      const revoked = lists[realm].peek() ?? (await lists[realm].current());
      return revoked.sessions.has(sid) ? { failure: "revoked-token" } : { realm, sub, roles };
    } catch (error) {
      return { failure: isExpiry(error) ? "expired-token" : "invalid-token" };
    }
  }

  return async (event) => {
    const { method, path } = parseMethodArn(event.methodArn);
    const header = headersOf(event);
    const realms = realmsOf(rulesFor(policy, path)[0].allow);
    const bearer = bearerToken(header);
    const tokens = [];
    if (bearer !== undefined) tokens.push(await check(bearer, realms));
    for (const realm of bearer === undefined ? realms : []) {
      for (const token of cookieValues(header, auth.realms[realm].cookieName)) tokens.push(await check(token, [realm]));
    }
    const cookiesFromOtherOrigin = bearer === undefined && isFromOtherOrigin(header, auth.audience);
    const request = { method, path, cookiesFromOtherOrigin, overridesMethod: overridesMethod(header) };
    const decision = decide(policy, request, tokens);
    process.stdout.write(`${decisionLine(event.requestContext.requestId, method, decision)}\n`);
    return answer(event.methodArn, { decision });
  };
}
