import { decodeProtectedHeader } from "jose";
import { tokenCookieName } from "../../../authorizer/stack/realms.ts";
import { expectedStatus } from "../support/model.ts";
import { pick } from "../support/stats.ts";

const REVOCATION_BOUND_MS = 10_000;
const OWN_VALUE = "/api/sso/public/value";
const STAFF_VALUE = "/api/sso/internal/value";
const succeeded = ({ status }) => status === 200;

/** Somebody who does one thing at a time, and keeps every token that they were ever given. */
export class User {
  #held = [];
  #saved = null;

  /** @param roles Absent for a GitHub user. */
  constructor({ stack, tally, random }, roles) {
    Object.assign(this, { stack, tally, random, roles: roles ?? [], realm: roles ? "internal" : "public" });
    this.persona = roles ? stack.newStaff({ roles }) : stack.newGitHubUser();
  }

  #keepToken() {
    this.#held.push({ token: this.client.token(this.realm), session: this.session });
  }

  async signIn() {
    this.client = this.stack.client();
    this.session = {};
    const send = async () =>
      this.client.call((await this.client.approve(this.realm, this.persona)).slice(this.stack.url.length));
    if (await this.tally.check("sign-in", send, () => this.client.token(this.realm))) this.#keepToken();
  }

  async #refresh() {
    if (await this.tally.check("refresh", () => this.client.refresh(this.realm), succeeded)) this.#keepToken();
  }

  async #signOut() {
    await this.tally.check("sign-out", () => this.client.post(`/api/auth/${this.realm}/sign-out`), succeeded);
    this.session.endedAt = Date.now();
    await this.signIn();
  }

  /** @param statuses Those that the model allows for this method and path. */
  async #call(kind, token, statuses) {
    const path = pick(this.random, [OWN_VALUE, STAFF_VALUE]);
    const method = this.random() < 0.2 ? "POST" : "GET";
    const carriers = [{ authorization: `Bearer ${token}` }, { cookie: `${tokenCookieName(this.realm)}=${token}` }];
    const headers = token ? pick(this.random, carriers) : {};
    const json = method === "POST" ? { value: `${this.persona} ${this.tally.requests}` } : undefined;
    // A user's own value shows whom the app took them for.
    const isRight = (answer) =>
      statuses(method, path).includes(answer.status) &&
      (answer.status !== 200 || path !== OWN_VALUE || answer.json.value === (json?.value ?? this.#saved));
    const answer = await this.tally.check(kind, () => this.stack.call(path, { method, headers, json }), isRight);
    if (answer?.status === 200 && path === OWN_VALUE) this.#saved = answer.json.value;
    return answer?.status;
  }

  async #callWith({ token, session }) {
    const asHolder = (method, path) => expectedStatus(this, method, path);
    if (!session.endedAt) {
      const status = await this.#call("live token", token, (...request) => [asHolder(...request)]);
      if (status === 200) this.tally.acceptedKeys.add(decodeProtectedHeader(token).kid);
      return;
    }
    const age = Date.now() - session.endedAt;
    const isPastBound = age > REVOCATION_BOUND_MS;
    const statuses = (...request) => (isPastBound ? [401] : [401, asHolder(...request)]);
    const status = await this.#call("signed-out token", token, statuses);
    if (status === 200) this.tally.longestHonouredMs = Math.max(this.tally.longestHonouredMs, age);
    if (status === 401 && isPastBound) this.tally.refusedAfterBound++;
  }

  act() {
    const chance = this.random();
    const { token } = this.#held.at(-1);
    if (chance < 0.01) return this.#signOut();
    if (chance < 0.05) return this.#refresh();
    if (chance < 0.08) return this.#call("no token", undefined, () => [401]);
    if (chance < 0.11) return this.#call("damaged token", `${token.slice(0, -12)}AAAAAAAAAAAA`, () => [401]);
    return this.#callWith(chance < 0.35 ? pick(this.random, this.#held) : this.#held.at(-1));
  }
}
