import { Cached } from "../support/cached.ts";
import { isRecord, isStringList } from "../support/json.ts";

/** The gate's copy of what it publishes is at most this old, and CloudFront's copy of that at most the second. */
export const PUBLISHED_MAX_AGE_MS = 1000;
export const EDGE_MAX_AGE_MS = 2000;
/** The age of a verifier's copy. With those two, this keeps revocation within 10 s. */
const REVOCATIONS_MAX_AGE_MS = 5000;

export const revocationsUrl = (issuer: string): string => `${issuer}/revoked`;

/** The revocation list as an issuer publishes it: ids of ended sessions whose tokens have not yet expired, and of dropped keys. */
export interface RevocationList {
  sessions: string[];
  keys: string[];
}

export function checkedList(list: unknown): RevocationList {
  if (isRecord(list) && isStringList(list.sessions) && isStringList(list.keys))
    return { sessions: list.sessions, keys: list.keys };
  throw new Error("the answer is not a revocation list");
}

/**
 * What to do when the list cannot be had: answer 503 to every token, or go on with the last list that was seen, so that
 * a session which ends during the outage is honoured until its token expires.
 */
export type WhenUnavailable = "refuse" | "use-last-list";

export interface Revoked {
  sessions: ReadonlySet<string>;
  keys: ReadonlySet<string>;
}

const NOTHING_REVOKED: Revoked = { sessions: new Set(), keys: new Set() };

/** A verifier's copy of one issuer's revocation list. */
export class Revocations {
  readonly #list: Cached<Revoked>;
  readonly #whenUnavailable: WhenUnavailable;

  constructor(load: () => Promise<unknown>, whenUnavailable: WhenUnavailable) {
    this.#whenUnavailable = whenUnavailable;
    this.#list = new Cached(async () => {
      const list = checkedList(await load());
      return { sessions: new Set(list.sessions), keys: new Set(list.keys) };
    });
  }

  /** The list, if it needs no fetch. */
  peek(): Revoked | undefined {
    return this.#list.peek(REVOCATIONS_MAX_AGE_MS);
  }

  async current(): Promise<Revoked> {
    try {
      return await this.#list.get(REVOCATIONS_MAX_AGE_MS);
    } catch (error) {
      if (this.#whenUnavailable !== "use-last-list") throw error;
      return this.#list.peek(Number.POSITIVE_INFINITY) ?? NOTHING_REVOKED;
    }
  }
}
