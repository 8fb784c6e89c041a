import type { APIGatewayAuthorizerResult } from "aws-lambda";
import type { Decision } from "../policy/decision.ts";
import { REFUSALS, refusalMessage } from "../policy/refusals.ts";
import type { Caller } from "../tokens/caller.ts";
import { resourceFor } from "./method-arn.ts";

const clientOf = ({ clientId, isMachine }: Caller) => ({
  ...(clientId && { clientId }),
  ...(isMachine && { isMachine }),
});

function contextOf(decision: Decision): APIGatewayAuthorizerResult["context"] {
  const { reason, caller } = decision;
  // The gateway pastes the message into a JSON template as it is.
  if (!decision.allow) return { reason, message: refusalMessage(decision).replace(/["\\\p{Cc}]/gu, "?") };
  return caller
    ? { reason, realm: caller.realm, sub: caller.sub, roles: JSON.stringify(caller.roles), ...clientOf(caller) }
    : { reason };
}

export interface Outcome {
  decision: Decision;
  /** Set-Cookie lines of refreshed tokens. They reach the guard as `renewed` in the context, and it sets them. */
  refreshedCookies?: string[];
  corsOrigin?: string;
}

/** Returns a decision as the gateway takes it: a policy, or a thrown error. */
export function answer(
  methodArn: string,
  { decision, refreshedCookies = [], corsOrigin }: Outcome,
): APIGatewayAuthorizerResult {
  const status = decision.allow ? 200 : REFUSALS[decision.reason].status;
  // The gateway answers 401 to exactly this message, and 5xx to any other. `infra/aws/gateway-responses.ts` has the bodies.
  if (status === 401) throw new Error("Unauthorized");
  if (status === 503) throw new Error(decision.reason);
  const Effect = decision.allow ? "Allow" : "Deny";
  return {
    principalId: decision.caller?.sub ?? "anonymous",
    policyDocument: {
      Version: "2012-10-17",
      Statement: [{ Action: "execute-api:Invoke", Effect, Resource: resourceFor(methodArn) }],
    },
    context: {
      ...contextOf(decision),
      ...(corsOrigin && { corsOrigin }),
      ...(decision.allow && refreshedCookies.length > 0 && { renewed: JSON.stringify(refreshedCookies) }),
    },
  };
}
