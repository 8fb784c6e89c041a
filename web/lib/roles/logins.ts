// A GitHub login can change hands, so one in `members` is bound for good to the first account that shows it.
import { LRUCache } from "lru-cache";
import { asciiLowerCase } from "#authorizer/stack/members.ts";
import { PROVIDER_IDS } from "#authorizer/stack/realms.ts";
import { report } from "#runtime/support/problem.ts";
import { gitHubAccountId } from "../providers/github-api.ts";
import { Records, type Stored } from "../store/records.ts";
import { memberKey, membersOf } from "../users/members.ts";
import { type User, userIdOf, users } from "../users/records.ts";

/** By the login's key. A binding outlives its user, or else deleting them would free it for the login's next holder. */
const bindings = new Records<Stored & { userId: string }>("public", "login");

/** Users whose login GitHub has not confirmed, so that a loop of token refreshes is no loop of calls to it. */
const unconfirmed = new LRUCache<string, true>({ max: 1000, ttl: 60_000 });

async function stillHasLogin(id: string, login: string): Promise<boolean> {
  if (unconfirmed.has(id)) return false;
  const accountId = await gitHubAccountId(login).catch((error: unknown) => void report(error));
  const isTheirs = accountId !== undefined && userIdOf("public", accountId) === id;
  if (!isTheirs) unconfirmed.set(id, true);
  return isTheirs;
}

/**
 * Returns the user, bound to their login if `members` names it and nobody else is bound to it.
 * @param seen An "earlier" login is the stored one of a user who was listed after they had signed in.
 */
export async function withBoundLogin(user: User, seen: "just-now" | "earlier"): Promise<User> {
  const { id, login, loginKeys = [], deletedAt } = user;
  if (!login) return user;
  const key = memberKey("github", `@${asciiLowerCase(login)}`);
  if (loginKeys.includes(key)) return user;
  if ((await membersOf("public")).matching([key], PROVIDER_IDS.public).length === 0) return user;

  let binding = await bindings.get(key);
  if (!binding) {
    if (seen === "earlier" && !(await stillHasLogin(id, login))) return user;
    await bindings.create({ id: key, userId: id });
    binding = await bindings.get(key);
  }
  if (binding?.userId !== id) return user;
  const bound = { loginKeys: [...loginKeys, key] };
  await users("public").update(id, bound, { deletedAt });
  return { ...user, ...bound };
}
