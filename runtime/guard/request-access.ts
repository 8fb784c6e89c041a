import type { Denial } from "../../authorizer/policy/decision.ts";
import { decisionLine } from "../../authorizer/policy/decision-log.ts";
import { namesOf } from "../../authorizer/policy/names.ts";
import { unlessOutage } from "../../authorizer/policy/refusals.ts";
import type { Policy } from "../../authorizer/policy/rules.ts";
import { REALMS } from "../../authorizer/stack/realms.ts";
import type { Caller } from "../../authorizer/tokens/caller.ts";
import type { HeaderReader } from "../../authorizer/tokens/credentials.ts";
import { afterSetCookie, type Refreshed, withCookie } from "../../authorizer/tokens/refresh.ts";
import type { Head, Incoming } from "../http/exchange.ts";
import type { Guard } from "./create.ts";

export interface Refusal {
  denial: Denial;
  method: string;
  path: string;
}

/** One request's credentials, and what the policy has said of them. The app's own proxy cannot change either. */
export class RequestAccess {
  readonly request: Incoming;
  readonly guard: Guard;
  #refreshed: Refreshed;
  /** Routing comes back to the same path several times, which is judged once. */
  readonly #admitted = new Set<string>();
  /** The last path that the policy did not simply leave open. */
  protectedPath: string | undefined;
  /** Whom the policy admitted there. */
  caller: Caller | undefined;

  constructor(request: Incoming, guard: Guard) {
    this.request = request;
    this.guard = guard;
    const lines = request.refreshedCookies ?? [];
    this.#refreshed = { cookie: lines.reduce(afterSetCookie, request.headers.cookie ?? ""), lines, outages: {} };
  }

  get refreshed(): Refreshed {
    return this.#refreshed;
  }

  get #header(): HeaderReader {
    return withCookie((name) => this.request.headers[name], this.#refreshed.cookie);
  }

  /** On open routes too, where the app may ask who is signed in. */
  async refresh(): Promise<void> {
    const { verifier, refresher } = this.guard;
    const isOpen = (await verifier.judge({ ...this.request, header: () => undefined })).allow;
    const refreshed = await refresher.refresh(this.#header, REALMS, isOpen ? "if-quick" : "always");
    this.#refreshed = { ...refreshed, lines: [...this.#refreshed.lines, ...refreshed.lines] };
  }

  /** Why the caller may not have this path, under any of its names, if there is a reason. */
  async refusalAt(address: string, method = this.request.method): Promise<Refusal | undefined> {
    let refusal: Refusal | undefined;
    for (const path of namesOf(address, this.guard.site)) refusal ??= await this.#refusalOf(method, path);
    return refusal;
  }

  /** The same for a route's own path, by the policy as it was written: its first segment is no locale or basePath. */
  refusalAtRoute(route: string, method: string): Promise<Refusal | undefined> {
    const { policy, basePath, locales } = this.guard.site;
    const isOwnAddress = basePath === "" && locales.length === 0;
    return this.#refusalOf(method, route, isOwnAddress ? undefined : policy);
  }

  async #refusalOf(method: string, judgedPath: string, writtenPolicy?: Policy): Promise<Refusal | undefined> {
    const question = `${method} ${Boolean(writtenPolicy)} ${judgedPath}`;
    if (this.#admitted.has(question)) return undefined;
    const { verifier, site } = this.guard;
    const judged = await verifier.judge({ method, path: judgedPath, header: this.#header }, writtenPolicy);
    const decision = unlessOutage(judged, this.#refreshed.outages);
    const path = writtenPolicy ? site.basePath + judgedPath : judgedPath;
    if (decision.reason !== "open-route") this.protectedPath = path;
    if (decision.reason === "rule-satisfied") this.caller = decision.caller;
    if (decision.allow) return void this.#admitted.add(question);
    // The authorizer logs what it allows; this logs what got past it, or never met it.
    process.stdout.write(`${decisionLine(undefined, method, decision)}\n`);
    return { denial: decision, method, path };
  }

  /** Sets renewed tokens, and keeps shared caches from whatever is protected or holds one. */
  seal({ status, headers, cookies }: Head): Head {
    const { lines } = this.#refreshed;
    if (!this.protectedPath && lines.length === 0) return { status, headers, cookies };
    const own = headers["cache-control"] ?? "";
    const isPrivate = /no-store/.test(own) || (lines.length === 0 && /private(?!=)/.test(own));
    const kept = Object.entries(headers).filter(([name]) => !/cache-control$|^surrogate-control$/.test(name));
    const cacheControl = isPrivate && !/public|s-maxage/.test(own) ? own : "private, no-store";
    return {
      status,
      headers: { ...Object.fromEntries(kept), "cache-control": cacheControl },
      cookies: [...cookies, ...lines],
    };
  }
}
