import { ACCESS_REQUESTS_PATH, type ReadOwnRequests } from "../stack/access-requests.ts";
import type { AuthOutput } from "../stack/realms.ts";
import { FETCH_TIMEOUT_MS } from "../support/json.ts";
import type { AskGate } from "../tokens/refresh.ts";
import { requestText, unexpected } from "./http.ts";

/** A cold gate and a slow Entra fit in this, and the authorizer's 10 s still leave room to answer. */
const REFRESH_LIMIT_MS = 8000;

export const askGateOverHttp =
  (auth: AuthOutput): AskGate =>
  async (realm, cookie) => {
    const { issuer, cookieName } = auth.realms[realm];
    const url = `${issuer}/token`;
    const answer = await requestText(url, { headers: { cookie }, timeoutMs: REFRESH_LIMIT_MS });
    if (answer.status === 401) return undefined;
    const line = answer.headers["set-cookie"]?.find((set) => set.startsWith(`${cookieName}=`));
    if (answer.status !== 200 || !line) throw unexpected(url, answer);
    return line;
  };

export const readOwnRequestsOverHttp =
  (auth: AuthOutput): ReadOwnRequests =>
  async (realm, cookie) => {
    const url = `${auth.realms[realm].issuer}/${ACCESS_REQUESTS_PATH}`;
    const answer = await requestText(url, { headers: { cookie }, timeoutMs: FETCH_TIMEOUT_MS });
    if (answer.status === 401) return [];
    if (answer.status !== 200) throw unexpected(url, answer);
    return JSON.parse(answer.text).items;
  };
