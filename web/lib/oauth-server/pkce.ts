// Proof Key for Code Exchange, which every client must use, with S256.

import { digest } from "../store/digest.ts";
import { OAuthError } from "./errors.ts";
import type { Form } from "./form.ts";

const REQUIRED = "PKCE is required: send a code_challenge, with code_challenge_method S256.";

/** Returns an authorization request's challenge (RFC 7636 §4.4.1). */
export function codeChallengeIn(form: Form): string {
  const challenge = form.optional("code_challenge") ?? "";
  if (!/^[\w-]{43}$/.test(challenge)) throw new OAuthError("invalid_request", REQUIRED);
  if (form.optional("code_challenge_method") !== "S256") throw new OAuthError("invalid_request", REQUIRED);
  return challenge;
}

/** Checks that a token request comes from whoever made the challenge (RFC 7636 §4.6). */
export function checkCodeVerifier(form: Form, challenge: string): void {
  const codeVerifier = form.optional("code_verifier");
  if (!codeVerifier || digest(codeVerifier) !== challenge) {
    throw new OAuthError("invalid_grant", "code_verifier is missing or wrong.");
  }
}
