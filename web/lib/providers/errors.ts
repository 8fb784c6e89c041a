// A provider's error answers: what they mean, and what of them is safe to log.

import { isRecord } from "#authorizer/support/json.ts";
import { log, Problem, unavailable } from "#runtime/support/problem.ts";
import type { ConfiguredProvider } from "./configured.ts";
import { failureOf, type SignInFailure } from "./failures.ts";

/** Entra's AADSTS numbers say more than its `error` does. */
const ENTRA_CODES: [SignInFailure, number[]][] = [
  ["throttled", [50196, 90055]],
  ["bad-credentials", [50011, 700016, 7000112, 7000215, 7000218, 7000222]],
  ["conditional-access", [50005, 50076, 50079, 50097, 50131, 50158, 53000, 53001, 53002, 53003, 53004, 530032]],
  ["not-assigned", [50105]],
  ["account-refused", [50020, 50034, 50053, 50055, 50057]],
  ["needs-consent", [65001, 90094]],
  ["cancelled", [65004]],
  ["stale", [54005, 70000, 70008, 501481, 9002313]],
];

export interface ProviderError {
  /** OAuth's `error`. */
  error?: string;
  failure: SignInFailure;
}

/** Reads a callback's query or a token endpoint's answer, and logs its codes. Never its text, which can name a user. */
export function readProviderError({ id }: ConfiguredProvider, answer: unknown, status?: number): ProviderError {
  const fields = isRecord(answer) ? answer : {};
  const error = typeof fields.error === "string" && /^[a-z_]{1,60}$/.test(fields.error) ? fields.error : undefined;
  const text = String(fields.error_description);
  const numbers = [fields.error_codes ?? [], /AADSTS(\d{1,9})/.exec(text)?.[1] ?? []].flat().map(Number);
  const codes = [...new Set(numbers.filter(Number.isInteger))].slice(0, 5);
  const correlationId = /Correlation ID: ([\da-f-]{36})/i.exec(`Correlation ID: ${fields.correlation_id} ${text}`)?.[1];
  log("provider-refused", { provider: id, status, error, codes: codes.map((code) => `AADSTS${code}`), correlationId });

  if (status === 429) return { error, failure: "throttled" };
  // RFC 6749 §5.2 keeps 401 for a client that failed to authenticate. Auth0 calls that `access_denied`.
  if (status === 401 && (error ?? "access_denied") === "access_denied") return { error, failure: "bad-credentials" };
  const [known] = ENTRA_CODES.find(([, listed]) => listed.some((code) => codes.includes(code))) ?? [];
  const isUnexplained = codes.length > 0 || failureOf(error ?? "") === "failed";
  return { error, failure: known ?? (isUnexplained ? "provider-error" : failureOf(error ?? "")) };
}

export function providerDown({ name, declared }: ConfiguredProvider, cause: unknown): Problem {
  return unavailable(name, cause, declared ? "provider" : undefined);
}

/** A refusal by a provider's token endpoint. */
export class TokenEndpointError extends Problem {
  readonly error: string | undefined;
  readonly retryAfterMs: number;

  constructor({ name }: ConfiguredProvider, { error, failure }: ProviderError, retryAfter: string | null) {
    const isOurs = failure === "bad-credentials" || failure === "throttled";
    super(isOurs ? 503 : 403, failure, `${name} answered ${error ?? "an error"} (${failure}).`);
    this.error = error;
    const seconds = Number(retryAfter);
    this.retryAfterMs = (Number.isNaN(seconds) ? Date.parse(String(retryAfter)) - Date.now() : seconds * 1000) || 0;
  }
}

export const badIdToken = ({ name }: ConfiguredProvider, why: string): Problem =>
  new Problem(503, "bad-id-token", `${name} sent an ID token that cannot be accepted: ${why}.`);
