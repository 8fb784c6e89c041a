import { type ParseArgsOptionsConfig, parseArgs } from "node:util";
import { isRealm, REALMS, type Realm } from "../authorizer/stack/realms.ts";
import { cleanUrl } from "../authorizer/support/urls.ts";

/** The error for a command that was called wrongly, which has an exit code of its own. */
export class UsageError extends Error {}

export function readArguments<const Options extends ParseArgsOptionsConfig>(
  args: string[],
  options: Options,
  mostPositionals = 0,
) {
  try {
    const parsed = parseArgs({ args, options, allowPositionals: true });
    if (parsed.positionals.length <= mostPositionals) return parsed;
  } catch {
    // The parser's message quotes the argument, which may be a secret that lost its key.
  }
  throw new UsageError("An argument is unknown or lacks its value.");
}

export function realmFrom(typed: string): Realm {
  const realm = typed.trim().toLowerCase();
  if (isRealm(realm)) return realm;
  throw new UsageError(`--realm must be ${REALMS.join(" or ")}.`);
}

/** The site of an address, so that a page's address pasted from the browser works too. */
export function siteFrom(typed: string | undefined): string {
  const url = cleanUrl(typed?.replace(/[?#].*/s, "") ?? "");
  if (url) return new URL(url).origin;
  throw new UsageError(
    "Give the app's https address, such as https://app.example.com. Plain http is for localhost only.",
  );
}
