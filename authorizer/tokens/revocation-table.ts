// The table that holds the revocation list, which the gate writes. It holds nothing that `/revoked` does not publish.
import type { Realm } from "../stack/realms.ts";
import { CLOCK_TOLERANCE_SECONDS, LONGEST_TOKEN_SECONDS } from "./checker.ts";

/** The list is kept in copies, since every instance reads it every few seconds, more than one partition can take. */
export const REVOCATION_COPIES = 8;
/** No entry is of use for longer. */
export const LONGEST_ENTRY_MS = (LONGEST_TOKEN_SECONDS + 12 * CLOCK_TOLERANCE_SECONDS) * 1000;
/** An entry is sorted by when its write began. This covers a slow write, and a writer whose clock is behind. */
const LATE_WRITE_MS = 20_000;

export interface RevocationEntry {
  sid: string;
  /** In seconds: when its last token has expired. */
  ttl: number;
}

export const revocationPartition = (realm: Realm, copy: number): string => `revoked#${realm}#${copy}`;

/** One instance's view of one realm's list. Each read asks only for what is new. */
export class RevocationTableView {
  readonly partition: string;
  readonly #expiries = new Map<string, number>();
  #readUpTo = 0;

  constructor(realm: Realm) {
    this.partition = revocationPartition(realm, Math.floor(Math.random() * REVOCATION_COPIES));
  }

  get hasBeenRead(): boolean {
    return this.#readUpTo > 0;
  }

  /** @param read Gives the entries whose sort keys are at least `from`. */
  async catchUp(read: (from: string) => Promise<RevocationEntry[]>): Promise<string[]> {
    const now = Date.now();
    const entries = await read(
      new Date(Math.max(this.#readUpTo - LATE_WRITE_MS, now - LONGEST_ENTRY_MS)).toISOString(),
    );
    this.#readUpTo = now;
    return this.add(entries);
  }

  /** Adds entries, and returns the id of every session that is still to be refused. */
  add(entries: RevocationEntry[]): string[] {
    // Two requests that end one session may know of different tokens.
    for (const { sid, ttl } of entries) this.#expiries.set(sid, Math.max(ttl, this.#expiries.get(sid) ?? 0));
    for (const [sid, ttl] of this.#expiries) if (ttl * 1000 <= Date.now()) this.#expiries.delete(sid);
    // Sorted, so that the order does not tell when a session ended.
    return [...this.#expiries.keys()].sort();
  }
}
