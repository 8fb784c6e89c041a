/** Why a token yields no caller. */
export type TokenFailure =
  | "invalid-token"
  | "expired-token"
  | "wrong-realm"
  | "wrong-audience"
  | "revoked-token"
  | "keys-unavailable"
  | "revocations-unavailable";

export type ErrorCode = TokenFailure | "no-token" | "invalid-policy" | "invalid-auth" | "invalid-argument";

/** Branch on `code`, which is stable. No message holds a token or its claims. */
export class RealmgateError extends Error {
  override readonly name = "RealmgateError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
