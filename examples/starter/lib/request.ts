import type { Caller, Realm } from "realmgate/next";

/** Whom a part of the page was rendered for. */
export type User = Pick<Caller, "realm" | "sub">;

export class SessionEndedError extends Error {
  readonly realm: Realm;

  constructor(realm: Realm) {
    super("Your session has ended.");
    this.realm = realm;
  }
}

export class NotFoundError extends Error {}

/** Calls this app's API from the browser. It gives the JSON answer, or throws with the server's own message. */
export async function request<T = void>(
  user: User,
  path: string,
  { method, body }: { method?: string; body?: unknown } = {},
): Promise<T> {
  // The browser writes the type of a form or a file itself.
  const isRaw = body instanceof FormData || body instanceof URLSearchParams || body instanceof Blob;
  const response = await fetch(path, {
    method,
    body: isRaw ? body : JSON.stringify(body),
    // A browser may hold both realms' cookies, so the request says whom it is for.
    headers: { ...(!isRaw && { "content-type": "application/json" }), "x-expected-sub": user.sub },
    signal: AbortSignal.timeout(35_000),
  }).catch(() => {
    throw new Error("The server could not be reached. Check your connection, and try again.");
  });
  // realmgate refreshes tokens by itself, so a 401 means that the session behind them is over.
  if (response.status === 401) throw new SessionEndedError(user.realm);
  const answer = await response.json().catch(() => undefined);
  if (response.status === 204 || (response.ok && answer !== undefined)) return answer;
  const message = answer?.message ?? `The server answered ${response.status}. Try again.`;
  throw answer?.reason === "not-found" ? new NotFoundError(message) : new Error(message);
}
