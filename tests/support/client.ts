import { once } from "node:events";
import { request } from "node:http";
import { buffer } from "node:stream/consumers";
import { parseSetCookie } from "cookie";
import { PROVIDER_IDS, tokenCookieName } from "../../authorizer/stack/realms.ts";

/** Sends the path byte for byte, which `fetch` would not. `from` is the loopback address to send it from. */
export async function call(origin, path, { method = "GET", headers = {}, json, body, from } = {}) {
  const { port } = new URL(origin);
  const payload = json === undefined ? body : JSON.stringify(json);
  const bodyHeaders =
    payload === undefined ? {} : { "content-type": "application/json", "content-length": Buffer.byteLength(payload) };
  const outgoing = request({
    host: "127.0.0.1",
    port,
    localAddress: from,
    method,
    path,
    headers: { host: new URL(origin).host, ...bodyHeaders, ...headers },
    agent: false,
  });
  const [incoming] = await once(outgoing.end(payload), "response");
  const bytes = await buffer(incoming);
  const text = bytes.toString();
  const isJson = incoming.headers["content-type"]?.includes("json") && method !== "HEAD";
  return {
    url: origin + path,
    status: incoming.statusCode,
    headers: incoming.headers,
    bytes,
    text,
    json: isJson && text ? JSON.parse(text) : undefined,
  };
}

export const bearer = (token) => ({ headers: { authorization: `Bearer ${token}` } });

export const form = (fields) => ({
  method: "POST",
  body: String(new URLSearchParams(fields)),
  headers: { "content-type": "application/x-www-form-urlencoded" },
});

/** One user's cookie jar. It never lets a cookie expire, so tests see what the server does with an old one. */
export class Client {
  cookies = new Map();

  constructor(origin, { transport = call } = {}) {
    this.origin = origin;
    this.transport = transport;
  }

  token(realm) {
    return this.cookies.get(tokenCookieName(realm));
  }

  forgetToken(realm) {
    this.cookies.delete(tokenCookieName(realm));
  }

  async call(path, options = {}) {
    const cookie = [...this.cookies].map((pair) => pair.join("=")).join("; ");
    const answer = await this.transport(this.origin, path, {
      ...options,
      headers: { cookie, ...options.headers },
    });
    for (const line of answer.headers["set-cookie"] ?? []) {
      const { name, value, maxAge } = parseSetCookie(line, { decode: (text) => text });
      if (maxAge === 0) this.cookies.delete(name);
      else this.cookies.set(name, value);
    }
    return answer;
  }

  post(path, json = {}) {
    return this.call(path, { method: "POST", json });
  }

  refresh(realm, query = "") {
    return this.call(`/api/auth/${realm}/token${query}`);
  }

  /** Follows redirects, as a browser's address bar does. */
  async open(address, hopsLeft = 8) {
    const url = new URL(address, this.origin);
    const options = { headers: { accept: "text/html" } };
    const path = url.pathname + url.search;
    const answer = await (url.origin === this.origin ? this.call(path, options) : call(url.origin, path, options));
    if (!answer.headers.location) return answer;
    if (hopsLeft === 0) throw new Error(`Redirects loop at ${url}`);
    return this.open(new URL(answer.headers.location, url), hopsLeft - 1);
  }

  /** Goes as far as the provider's approval, and gives the callback's address. */
  async approve(realm, persona, callbackURL, provider = PROVIDER_IDS[realm]) {
    const started = await this.post(`/api/auth/${realm}/sign-in/social`, {
      provider,
      callbackURL,
    });
    if (started.status !== 200) throw new Error(`The sign-in did not start: ${started.status} ${started.text}`);
    const url = new URL(started.json.url);
    url.searchParams.set("persona", persona);
    return (await call(url.origin, url.pathname + url.search)).headers.location;
  }

  async signIn(...how) {
    return this.open(await this.approve(...how));
  }
}
