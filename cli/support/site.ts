import http from "node:http";
import { messageOf } from "../../authorizer/support/errors.ts";
import { isRecord } from "../../authorizer/support/json.ts";

export interface Answer {
  status: number;
  headers: Headers;
  text: string;
  /** The answer's JSON object, or an empty one if it is anything else. */
  json: Record<string, unknown>;
}

interface Options {
  bearer?: string;
  /** The request's body, which makes it a POST. */
  body?: object | URLSearchParams;
  timeoutMs?: number;
}

function objectIn(text: string): Record<string, unknown> {
  try {
    const parsed: unknown = JSON.parse(text);
    return isRecord(parsed) ? parsed : {};
  } catch {
    return {};
  }
}

let hasChosenProxy = false;

/**
 * Makes `fetch` follow HTTPS_PROXY and NO_PROXY, which Node otherwise ignores. Plain http is loopback, which no proxy
 * reaches.
 */
function honourProxySettings(): void {
  const { https_proxy, HTTPS_PROXY, no_proxy, NO_PROXY } = process.env;
  const proxy = (https_proxy || HTTPS_PROXY)?.trim();
  if (hasChosenProxy || !proxy) return;
  hasChosenProxy = true;
  if (!http.setGlobalProxyFromEnv) throw new Error("HTTPS_PROXY needs Node 24.14 or later");
  const address = proxy.includes("://") ? proxy : `http://${proxy}`;
  // Node's own error would quote the address, which may hold a password.
  if (!URL.canParse(address)) throw new Error("HTTPS_PROXY is not an address");
  http.setGlobalProxyFromEnv({ HTTPS_PROXY: address, NO_PROXY: no_proxy || NO_PROXY });
}

/**
 * Sends a request to the site. It follows no redirect, so a credential goes to the site that was named and no other.
 */
export async function ask(
  site: string,
  path: string,
  { bearer, body, timeoutMs = 35_000 }: Options = {},
): Promise<Answer> {
  try {
    if (site.startsWith("https:")) honourProxySettings();
    const response = await fetch(site + path, {
      method: body ? "POST" : "GET",
      body: body instanceof URLSearchParams ? body : body && JSON.stringify(body),
      headers: {
        ...(!(body instanceof URLSearchParams) && { "content-type": "application/json" }),
        ...(bearer && { authorization: `Bearer ${bearer}` }),
      },
      redirect: "manual",
      signal: AbortSignal.timeout(timeoutMs),
    });
    const text = await response.text();
    return { status: response.status, headers: response.headers, text, json: objectIn(text) };
  } catch (error) {
    const cause = error instanceof Error && error.cause ? error.cause : error;
    const why = (isRecord(cause) && typeof cause.code === "string" && cause.code) || messageOf(cause);
    throw new Error(`${site} could not be reached (${why}). Check the address and your connection.`);
  }
}

/** A server's text, with nothing in it that a terminal would act on. */
export const printable = (text: unknown): string => String(text).replace(/\p{Cc}/gu, " ");

export function failure({ status, json }: Answer): Error {
  return new Error(json.message ? printable(json.message) : `The site answered ${status}. Is it a realmgate app?`);
}
