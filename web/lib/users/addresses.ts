import { domainToASCII, domainToUnicode } from "node:url";
import { asciiLowerCase } from "#authorizer/stack/members.ts";
import { memberKey } from "./members.ts";

/** Returns a domain as the config spells it. One that only resembles another after Unicode's mappings gets no spelling. */
function configSpelling(domain: string): string | undefined {
  const ascii = domainToASCII(domain);
  return ascii && (ascii === domain || domainToUnicode(ascii) === domain) ? ascii : undefined;
}

/** Returns the keys by which `email` and `emailDomain` match these verified addresses. */
export function addressKeys(addresses: string[]): string[] {
  const keys = addresses.flatMap((address) => {
    // A second @, as in a quoted mailbox, leaves it open which part is the domain.
    const [, mailbox, typedDomain = ""] = /^([^@]+)@([^@]+)$/.exec(asciiLowerCase(address)) ?? [];
    const domain = configSpelling(typedDomain);
    return domain ? [memberKey("email", `${mailbox}@${domain}`), memberKey("emailDomain", domain)] : [];
  });
  return [...new Set(keys)];
}
