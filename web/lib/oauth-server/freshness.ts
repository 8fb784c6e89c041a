// How recent a client wants a sign-in to be: OpenID Connect Core §3.1.2.1, `prompt` and `max_age`.
import type { Session } from "../sessions/records.ts";
import { PROVIDER_MAX_AGE, secondsIn } from "../sign-in/max-age.ts";
import type { Form } from "./form.ts";

/** This and `PROVIDER_MAX_AGE` stand for `prompt=login` and `max_age` on the way through the sign-in, after which those would ask again. */
const SIGNED_IN_AFTER = "signed_in_after";
/** `auth_time` is by the provider's clock. */
const PROVIDER_CLOCK_TOLERANCE_MS = 60_000;

export interface Freshness {
  /** The earliest sign-in that will do. */
  after: number;
  /** In seconds. Set where the provider's own session must be as recent. */
  maxAge?: number;
  /** Whether the request has been through `pinned`, on its way to the sign-in or the consent page. */
  isPinned: boolean;
}

export function freshnessIn(form: Form): Freshness {
  const prompts = form.words("prompt");
  const maxAge = prompts.includes("login") ? 0 : secondsIn(form.optional("max_age"));
  if (prompts.includes("select_account")) return { after: Date.now(), maxAge, isPinned: false };
  if (maxAge !== undefined) return { after: Date.now() - maxAge * 1000, maxAge, isPinned: false };
  const after = Number(form.optional(SIGNED_IN_AFTER) ?? 0);
  return { after, maxAge: secondsIn(form.optional(PROVIDER_MAX_AGE)), isPinned: true };
}

export function isFreshEnough({ signedInAt, authenticatedAt = signedInAt }: Session, asked: Freshness): boolean {
  const { after, maxAge, isPinned } = asked;
  // Not `<`, which a `signed_in_after` that is no number would pass.
  if (!(signedInAt >= after)) return false;
  if (maxAge === undefined) return true;
  return authenticatedAt >= (isPinned ? signedInAt - maxAge * 1000 - PROVIDER_CLOCK_TOLERANCE_MS : after);
}

/** Returns the request with its demand for a recent sign-in fixed in time, so that one sign-in meets it for good. */
export function pinned(form: Form, { after, maxAge }: Freshness): URLSearchParams {
  const query = new URLSearchParams(String(form));
  query.delete("max_age");
  query.set("prompt", form.words("prompt").includes("consent") ? "consent" : "");
  if (after > 0) query.set(SIGNED_IN_AFTER, String(after));
  if (maxAge !== undefined) query.set(PROVIDER_MAX_AGE, String(maxAge));
  return query;
}
