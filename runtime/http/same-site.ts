import { MAX_ADDRESS_LENGTH, shortened } from "../../authorizer/support/links.ts";

/** The full address, if `typed` leads to this site however a browser reads it. */
export function onThisSite(typed: string, baseUrl: string): string | undefined {
  const url = URL.parse(typed.trim(), baseUrl);
  // OpenNext shortens a redirect to its path, where "//" would name another host.
  if (!url?.href.startsWith(`${baseUrl}/`) || url.pathname.startsWith("//")) return undefined;
  const address = shortened(url.href);
  return address.length > MAX_ADDRESS_LENGTH ? undefined : address;
}
