import type { AuthOutput } from "../stack/realms.ts";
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
