import { AsyncLocalStorage } from "node:async_hooks";
import { perInstance } from "#runtime/support/per-instance.ts";
import type { Problem } from "#runtime/support/problem.ts";
import type { SignInFacts } from "../sessions/records.ts";

/** What passes between one of our endpoints and the hooks that Better Auth calls while it serves that request. */
export interface SignInAttempt {
  /** Set once the provider has confirmed the user. Without it, no session is made. */
  facts?: SignInFacts;
  sessionId?: string;
  /** What the ID token must repeat. */
  nonce?: string;
  /** The ID token, where the provider's sign-out page wants it back. */
  logoutHint?: string;
  /** Why it failed. Better Auth keeps only a code of its own. */
  problem?: Problem;
}

export const attempts = perInstance("attempts", () => new AsyncLocalStorage<SignInAttempt>());

export function currentAttempt(): SignInAttempt {
  return attempts.getStore() ?? {};
}
