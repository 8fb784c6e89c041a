import type { Identity, Standing } from "../users/records.ts";

export const PROVIDER_LIMIT_MS = 4000;

/** What a browser brought back from the provider, with what proves that this browser began the sign-in. */
export interface Callback {
  code: string;
  codeVerifier: string;
  redirectUri: string;
  nonce: string;
  /** Gets the ID token if the provider's sign-out page wants it back, before the user may be refused. */
  noteLogoutHint(idToken: string): void;
}

export interface SignInRequest {
  nonce: string;
  afterSignOut: boolean;
  /** Whether a refresh token is wanted. */
  isRechecked: boolean;
  /** OpenID Connect's `max_age`, as a client asked for it. */
  maxAge?: number;
}

/** What a provider says of a signed-in user now. */
export type RecheckResult =
  /** `accountId` is absent where the token can be no other account's. */
  | ({ kind: "confirmed"; accountId?: string } & Standing)
  | { kind: "refused" }
  /** The user is still there, but the provider does not say with which roles or claims, or that they still meet `require`. */
  | { kind: "untold"; concerns: "roles" | "require" };

/** Each call throws a `Problem` when the user may not sign in, or the provider gives no usable answer. */
export interface Provider {
  /** Where a sign-in begins, with the parameters that are this provider's own. */
  authorizationUrl(asked: SignInRequest): Promise<URL>;
  signIn(callback: Callback): Promise<{ identity: Identity; refreshToken?: string; authenticatedAt?: number }>;
  /**
   * @param refreshToken GitHub has none, so there it is the sign-in's access token.
   * @param keep Stores a new refresh token before anything else can fail, since the old one may now be spent.
   * @param held The memberships that the last check found.
   */
  recheck(refreshToken: string, keep: (next: string) => Promise<void>, held?: string[]): Promise<RecheckResult>;
  /** The provider's own sign-out page, if it has one. */
  signOutUrl(idTokenHint?: string): Promise<string | undefined>;
}
