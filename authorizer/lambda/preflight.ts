import type { APIGatewayProxyEvent, APIGatewayProxyResult } from "aws-lambda";
import { isPreflight, listedOrigin, preflightHeaders } from "../policy/cors.ts";
import type { Policy } from "../policy/rules.ts";
import { headersOf } from "./headers.ts";

/** Answers an OPTIONS method that `Authorizer.answerPreflights` has sent here in place of the team's handler. */
export function answerPreflight(policy: Policy, event: APIGatewayProxyEvent): APIGatewayProxyResult {
  const header = headersOf(event);
  // `event.path` may start with a custom domain's base path, which the policy leaves out.
  const path = event.resource.replace(/\{(\w+)\+?\}/g, (_, name: string) => event.pathParameters?.[name] ?? "");
  const origin = isPreflight(event.httpMethod, header) && listedOrigin(policy, path, header);
  if (origin) return { statusCode: 204, headers: preflightHeaders(origin, header), body: "" };
  const body = JSON.stringify({
    message: "The policy's cors does not list this origin here.",
    reason: "unlisted-origin",
  });
  return { statusCode: 403, headers: { "content-type": "application/json" }, body };
}
