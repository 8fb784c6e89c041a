import type { Decision } from "./decision.ts";

/** One JSON line. The request id leads to the path, in the access log. */
export function decisionLine(requestId: string | undefined, method: string, decision: Decision): string {
  const { allow, reason, rule, caller } = decision;
  const cause = decision.allow ? undefined : decision.cause;
  const { realm, sub } = caller ?? {};
  return JSON.stringify({ event: "decision", allow, reason, method, rule: rule?.prefix, realm, sub, cause, requestId });
}
