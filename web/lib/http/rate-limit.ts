import { isIPv4, isIPv6 } from "node:net";
import { LRUCache } from "lru-cache";
import { errorResponse } from "#authorizer/policy/refusals.ts";
import { toSeconds } from "#authorizer/support/time.ts";
import { digest } from "../store/digest.ts";
import { authTable } from "../store/tables.ts";

const WINDOW_SECONDS = 60;

/** Counters that are known to be spent, so that a flood costs no writes. */
const spent = new LRUCache<string, true>({ max: 10_000 });

/** One subscriber holds a whole IPv6 /64, so that is what counts as an address. */
export function networkOf(address: string): string {
  if (isIPv4(address)) return address;
  if (!isIPv6(address) || address.includes("%")) return "unknown";
  const [head = [], tail = []] = new URL(`http://[${address}]`).hostname
    .slice(1, -1)
    .split("::")
    .map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  const isMappedIPv4 = groups.slice(0, 6).join(":") === "0:0:0:0:0:ffff";
  return (isMappedIPv4 ? groups : groups.slice(0, 4)).join(":");
}

/** Counts a request against a session, or else its viewer's address as the edge reported it, and refuses it past the limit. */
export async function refuseOverLimit(
  request: Request,
  endpoint: string,
  perMinute: number,
  sessionId?: string,
): Promise<Response | undefined> {
  const now = toSeconds(Date.now());
  const windowEnd = now - (now % WINDOW_SECONDS) + WINDOW_SECONDS;
  const pk = `rate#${endpoint}#${windowEnd}#${digest(sessionId ?? networkOf(request.headers.get("x-viewer-address") ?? ""))}`;
  if (!spent.has(pk) && (await authTable.increment({ pk, sk: "count" }, windowEnd)) <= perMinute) return undefined;
  spent.set(pk, true);
  const wait = windowEnd - now;
  const refusal = errorResponse(
    429,
    "rate-limited",
    `Too many requests from your ${sessionId ? "session" : "address"}. Try again in ${wait} s.`,
  );
  refusal.headers.set("retry-after", String(wait));
  return refusal;
}

/** Requests a minute from one address, for each realm and endpoint. An office of 300 can all sign in, and retry. */
export const RATES = { signIn: 1000, session: 6000, deviceCode: 300 };
