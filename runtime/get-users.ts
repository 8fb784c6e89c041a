import type { Profile } from "../authorizer/stack/profiles.ts";
import { refuseDuringBuild } from "./support/environment.ts";
import { guardContext } from "./support/guard-context.ts";
import { Problem, unavailable } from "./support/problem.ts";

const MAX_USERS = 1000;

/**
 * The users with these `sub`s, in that order and each once, without those who are unknown or deleted. It reads 100 in
 * one call, so ask once for a whole list.
 * @example const authors = await getUsers(comments.map(({ author }) => author));
 */
export async function getUsers(subs: Iterable<string>): Promise<Profile[]> {
  if (typeof subs === "string") throw new TypeError("getUsers takes a list, as in getUsers([sub]).");
  const wanted = [...new Set(subs)];
  if (wanted.length > MAX_USERS) {
    throw new RangeError(`getUsers takes ${MAX_USERS} users at a time, and was given ${wanted.length}. Ask by page.`);
  }
  if (wanted.length === 0) return [];
  refuseDuringBuild("getUsers");
  const { readProfiles, outsideRender } = guardContext();
  if (!readProfiles) {
    const message = "getUsers needs the package's gate, and this project has a web/ of its own. See docs/upgrade.md.";
    throw new Problem(500, "misconfigured", message);
  }
  const found = await outsideRender(() => readProfiles(wanted)).catch((error: unknown) => {
    throw unavailable("DynamoDB", error);
  });
  const bySub = new Map(found.map((profile) => [profile.sub, profile]));
  return wanted.flatMap((sub) => {
    const profile = bySub.get(sub);
    // A copy, since the edge runtime has an Object of its own, and would not take the guard's for a plain one.
    return profile ? { ...profile } : [];
  });
}
