import { readAuthOutput } from "../stack/auth-output.ts";
import type { AuthOutput } from "../stack/realms.ts";
import { RealmgateError } from "../support/errors.ts";
import { cleanAudience } from "../support/urls.ts";
import type { WhenUnavailable } from "./revocation-list.ts";

/** What another team's service says of itself. */
export interface Consumer {
  /** The stack output `auth`, or its JSON. */
  auth: AuthOutput | string;
  /**
   * This service's name in the stack's `audiences`. It has no default, so that another service's tokens never pass.
   * @example "https://billing.example.com"
   */
  audience: string;
  /**
   * What to do when the revocation list cannot be had. "refuse" answers 503. "use-last-list" stays up, and
   * honours a session that it has not seen listed until its token expires.
   * @default "refuse"
   */
  whenRevocationsUnavailable?: WhenUnavailable;
}

export function checkConsumer(consumer: Consumer): Required<Consumer> & { auth: AuthOutput } {
  const { auth, audience, whenRevocationsUnavailable = "refuse" } = { ...consumer };
  if (typeof audience !== "string" || !audience.trim()) {
    throw new RealmgateError("invalid-argument", "audience is required: this service's name in the stack's audiences.");
  }
  if (whenRevocationsUnavailable !== "refuse" && whenRevocationsUnavailable !== "use-last-list") {
    throw new RealmgateError("invalid-argument", 'whenRevocationsUnavailable must be "refuse" or "use-last-list".');
  }
  return { auth: readAuthOutput(auth), audience: cleanAudience(audience), whenRevocationsUnavailable };
}
