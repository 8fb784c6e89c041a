// Which files of public/ CloudFront may serve from the bucket, where neither the policy nor the app has a say.
import { decide } from "../../authorizer/policy/decision.ts";
import { rulesFor } from "../../authorizer/policy/matching.ts";
import type { Policy } from "../../authorizer/policy/rules.ts";
import type { NextFacts } from "./next/facts.ts";

/** The most path patterns for public/. Each takes a CloudFront behaviour, of which a distribution has few. */
const MOST_PATTERNS = 20;
// What a CloudFront path pattern can hold, less its wildcards and "+", which S3 reads as a space.
const PATTERN_SAFE = /^[\w.$~@:-]+$/;
const RESERVED = ["api", "sso", "_next", "_guarded", ".well-known"];

const addressOf = (path: string, basePath: string): string =>
  `${basePath}/${path.split("/").map(encodeURIComponent).join("/")}`;

/** Whether something other than a file might answer below this folder. */
function holdsRoutes(folder: string, { routes, detours, basePath, locales }: NextFacts): boolean {
  const sources = detours.map(({ source }) => (source.startsWith(basePath) ? source.slice(basePath.length) : source));
  return [...routes, ...sources, ...locales.map((locale) => `/${locale}`)].some((route) => {
    const [, first = ""] = route.split("/");
    return first.toLowerCase() === folder.toLowerCase() || /[[:(*{]/.test(first);
  });
}

/** The names at the top of public/ that are served at the edge, with all that is below them. The guard serves the rest. */
export function servedAtEdge(facts: NextFacts, policy: Policy): string[] {
  const patterns = [...facts.watched, ...facts.detours.map(({ regex }) => regex)].map((text) => new RegExp(text, "i"));
  const isLeftAlone = (path: string): boolean => {
    const address = addressOf(path, facts.basePath);
    const addresses = [address, ...facts.locales.map((locale) => `/${locale}${address}`)];
    const rules = rulesFor(policy, address);
    return (
      !path.includes("+") &&
      decide(policy, { method: "GET", path: address }, []).allow &&
      !(Array.isArray(rules) && rules.some(({ cors }) => cors)) &&
      !patterns.some((pattern) => addresses.some((each) => pattern.test(each)))
    );
  };
  return [...Map.groupBy(facts.publicFiles, (path) => path.replace(/\/.*/s, ""))]
    .filter(([top, paths]) => PATTERN_SAFE.test(top) && !RESERVED.includes(top) && paths.every(isLeftAlone))
    .filter(([top, paths]) => paths[0] === top || (!holdsRoutes(top, facts) && isLeftAlone(`${top}/any`)))
    .sort(([, some], [, others]) => others.length - some.length)
    .slice(0, MOST_PATTERNS)
    .map(([top]) => top);
}
