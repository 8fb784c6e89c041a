// Token refresh: swaps a live session's cookie for a new token, in the authorizer and in the guard.
import { parseSetCookie } from "cookie";
import { type Realm, sessionCookieName, tokenCookieName } from "../stack/realms.ts";
import { messageOf } from "../support/errors.ts";
import { Recent } from "../support/recent.ts";
import { within } from "../support/time.ts";
import { type CheckedToken, isCaller, isOutage } from "./caller.ts";
import { readUnverified } from "./checker.ts";
import { bearerToken, cookiePairs, cookieValues, type HeaderReader } from "./credentials.ts";

/** Returns the new token's Set-Cookie line, or undefined if the session has ended. Throws in an outage. */
export type AskGate = (realm: Realm, sessionCookie: string) => Promise<string | undefined>;

/** Keeps the instance running for work that the answer does not wait for. */
export type WaitUntil = (work: Promise<unknown>) => void;

interface CookieChecker {
  checkCookies(header: HeaderReader, realms: readonly Realm[]): Promise<CheckedToken[]>;
}

/**
 * A protected route always waits for a refresh that is due, and an open one only if that is quick. A token that lacks a
 * role is refreshed "early", due or not.
 */
type Need = "always" | "if-quick" | "early";

/** A request's cookies after its tokens have been refreshed. */
export interface Refreshed {
  /** The request's Cookie header as it now stands. */
  cookie: string;
  /** Set-Cookie lines for the answer. */
  lines: string[];
  /** Why a realm's token could not be refreshed. */
  outages: Partial<Record<Realm, string>>;
}

/** A browser keeps an ended session's cookie for days, and must not cost a call to the gate each time. */
const ENDED_REMEMBERED_MS = 30_000;
/** After a check or a refresh has taken this long to fail, open routes go without both for `SKIPPED_MS`. */
const SLOW_MS = 2000;
const SKIPPED_MS = 10_000;
/** How long an open route waits to learn that a token which is not due was revoked. */
const OPEN_ROUTE_CHECK_MS = 1000;
const MAX_SESSION_COOKIE_LENGTH = 1000;

const without = (cookie: string, name: string): string[] =>
  cookiePairs(cookie).filter((pair) => !pair.startsWith(`${name}=`));

/** Returns the Cookie header that a browser would send after this Set-Cookie line. */
export function afterSetCookie(cookie: string, line: string): string {
  const { name, value } = parseSetCookie(line);
  return [...without(cookie, name), `${name}=${value}`].join("; ");
}

export const withCookie =
  (header: HeaderReader, cookie: string): HeaderReader =>
  (name) =>
    name === "cookie" ? cookie : header(name);

/** Whether a token is before the last quarter of its life. */
const isNotYetDue = ({ iat, exp }: { iat?: unknown; exp?: unknown }): boolean =>
  Number(exp) - Date.now() / 1000 > (Number(exp) - Number(iat)) / 4;

export class TokenRefresher {
  readonly #checker: CookieChecker;
  readonly #baseUrl: string;
  readonly #askGate: AskGate;
  readonly #waitUntil: WaitUntil | undefined;
  readonly #endedAt = new Recent<number>(1000);
  #slowFailure: { at: number; message: string } | undefined;

  /** @param waitUntil Without it, open routes wait for each check as protected ones do. */
  constructor(checker: CookieChecker, baseUrl: string, askGate: AskGate, waitUntil?: WaitUntil) {
    this.#checker = checker;
    this.#baseUrl = baseUrl;
    this.#askGate = askGate;
    this.#waitUntil = waitUntil;
  }

  /** Refreshes each token that is missing or in the last quarter of its life. A bearer token is never refreshed. */
  async refresh(header: HeaderReader, realms: readonly Realm[], need: Need = "always"): Promise<Refreshed> {
    const refreshed: Refreshed = { cookie: header("cookie") ?? "", lines: [], outages: {} };
    if (refreshed.cookie && bearerToken(header) === undefined) {
      await Promise.all(realms.map((realm) => this.#refreshIfDue(realm, header, refreshed, need)));
    }
    return refreshed;
  }

  /** Refreshes these realms' tokens though they are not due, unless that was tried for this request already. */
  async refreshEarly(header: HeaderReader, realms: readonly Realm[], soFar: Refreshed): Promise<Refreshed> {
    const isNew = (realm: Realm): boolean => soFar.lines.some((line) => line.startsWith(`${tokenCookieName(realm)}=`));
    const untried = realms.filter((realm) => !isNew(realm) && !soFar.outages[realm]);
    const { cookie, lines, outages } = await this.refresh(withCookie(header, soFar.cookie), untried, "early");
    return { cookie, lines: [...soFar.lines, ...lines], outages: { ...soFar.outages, ...outages } };
  }

  async #refreshIfDue(realm: Realm, header: HeaderReader, refreshed: Refreshed, need: Need): Promise<void> {
    const start = `${sessionCookieName(this.#baseUrl, realm)}=`;
    const session = cookiePairs(refreshed.cookie)
      .filter((pair) => pair.startsWith(start))
      .join("; ");
    if (!session || session.length > MAX_SESSION_COOKIE_LENGTH) return;
    if (need !== "early" && cookieValues(header, tokenCookieName(realm)).map(readUnverified).some(isNotYetDue)) {
      const checked = await this.#check(header, realm, need);
      if (!checked || checked.filter(isCaller).some(isNotYetDue)) return;
      // In an outage a new token could not be checked either.
      const outage = checked.find(isOutage);
      if (outage) {
        refreshed.outages[realm] = outage.cause;
        return;
      }
    }
    if (need === "if-quick" && this.#recentSlowFailure) {
      refreshed.outages[realm] = this.#recentSlowFailure;
      return;
    }
    const startedAt = Date.now();
    try {
      const line = await this.#ask(realm, session);
      if (line) refreshed.lines.push(line);
      refreshed.cookie = line
        ? afterSetCookie(refreshed.cookie, line)
        : without(refreshed.cookie, tokenCookieName(realm)).join("; ");
    } catch (error) {
      refreshed.outages[realm] = messageOf(error);
      this.#noteFailure(startedAt, messageOf(error));
    }
  }

  #noteFailure(startedAt: number, message: string): void {
    if (Date.now() - startedAt > SLOW_MS) this.#slowFailure = { at: Date.now(), message };
  }

  /** Returns the realm's checked tokens, or undefined if an open route is to go on without them. */
  async #check(header: HeaderReader, realm: Realm, need: Need): Promise<CheckedToken[] | undefined> {
    if (need === "always" || !this.#waitUntil) return this.#checker.checkCookies(header, [realm]);
    if (this.#recentSlowFailure) return undefined;
    const startedAt = Date.now();
    const checking = this.#checker.checkCookies(header, [realm]);
    const checked = await within<CheckedToken[] | undefined>(OPEN_ROUTE_CHECK_MS, checking, () => undefined);
    if (checked) return checked;
    // A read that was frozen with the instance would serve a later request as new.
    this.#waitUntil(
      checking.then((late) => {
        const cause = late.find(isOutage)?.cause;
        if (cause) this.#noteFailure(startedAt, cause);
      }),
    );
  }

  get #recentSlowFailure(): string | undefined {
    return Date.now() - (this.#slowFailure?.at ?? 0) < SKIPPED_MS ? this.#slowFailure?.message : undefined;
  }

  async #ask(realm: Realm, session: string): Promise<string | undefined> {
    if (Date.now() - (this.#endedAt.get(session) ?? 0) < ENDED_REMEMBERED_MS) return undefined;
    const line = await this.#askGate(realm, session);
    if (!line) this.#endedAt.set(structuredClone(session), Date.now());
    return line;
  }
}
