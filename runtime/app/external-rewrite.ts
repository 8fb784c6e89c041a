import { decodeJwt } from "jose";
import { bearerToken } from "../../authorizer/tokens/credentials.ts";
import { isOurs, withoutCookies } from "../guard/handover.ts";
import type { Head } from "../http/exchange.ts";

function isOwnToken(bearer: string | undefined, baseUrl: string): boolean {
  try {
    return [decodeJwt(bearer ?? "").aud].flat().includes(baseUrl);
  } catch {
    return false;
  }
}

/** Another host gets nothing that opens this site. A token that was issued for that host passes. */
export function forAnotherHost(sent: Head["headers"], baseUrl: string): Head["headers"] {
  const { cookie, authorization, ...rest } = sent;
  const passes =
    authorization &&
    !isOwnToken(
      bearerToken((name) => sent[name]),
      baseUrl,
    );
  const viewers = Object.entries(rest).filter(([name]) => !/^(cloudfront|x-middleware|x-realmgate)-/.test(name));
  return {
    ...Object.fromEntries(viewers),
    ...withoutCookies(cookie, isOurs),
    ...(passes && { authorization }),
    // A kept connection may have been closed while Lambda held this instance frozen, and a POST cannot be tried again.
    connection: "close",
  };
}
