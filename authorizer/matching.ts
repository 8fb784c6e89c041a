// Which rules decide a path.
import { standsForNoValue } from "./next-readings.ts";
import { looseReading, looseSegments } from "./paths.ts";
import type { Policy, Rule } from "./rules.ts";

export const segmentsOf = (path: string): string[] => path.split("/").filter(Boolean);

/** Whether every path that `inner` covers is covered by `outer` too. */
function liesInside(inner: Rule, outer: Rule): boolean {
  const [narrow = [], wide = []] = [inner, outer].map(({ prefix }) => segmentsOf(prefix.toLowerCase()));
  const fits = outer.exact ? inner.exact && narrow.length === wide.length : narrow.length >= wide.length;
  return Boolean(fits) && wide.every((segment, index) => segment === "*" || segment === narrow[index]);
}

function patternOf(prefix: string, exact: boolean | undefined): RegExp {
  const segments = segmentsOf(prefix).map((name) => (name === "*" ? "/[^/]+" : `/${name.replaceAll(".", "\\.")}`));
  return new RegExp(`^${segments.join("")}${exact ? "/?$" : "(/|$)"}`);
}

interface Matcher {
  rule: Rule;
  literal: RegExp;
  loose: RegExp;
  /** The rules that replace this one where they cover a path. */
  inner: Set<Rule>;
}

const compiled = new WeakMap<Policy, Matcher[]>();

function matchersOf(policy: Policy): Matcher[] {
  const matchers =
    compiled.get(policy) ??
    policy.rules.map((rule) => ({
      rule,
      literal: patternOf(rule.prefix, rule.exact),
      loose: patternOf(looseReading(rule.prefix) ?? rule.prefix, rule.exact),
      inner: new Set(policy.rules.filter((other) => other !== rule && liesInside(other, rule))),
    }));
  compiled.set(policy, matchers);
  return matchers;
}

function innermost(matchers: Matcher[], reading: "literal" | "loose", path: string): Rule[] {
  const covering = matchers.filter((matcher) => matcher[reading].test(path));
  return covering.filter(({ inner }) => !covering.some(({ rule }) => inner.has(rule))).map(({ rule }) => rule);
}

/** One server drops a blank segment, and another lets it stand for a `*`. Which follow it then differ. */
function hasGapUnderWildcard({ rules }: Policy, path: string): boolean {
  const gap = looseSegments(path.replace(/(?<=.)\/$/, ""))?.indexOf("") ?? -1;
  return (
    gap >= 0 && path !== "/" && rules.some(({ prefix }) => prefix.includes("*") && segmentsOf(prefix).length > gap)
  );
}

/** Adds the rules of `/guide` to those of `/guide/index`, unless a rule names that path as a route of its own. */
function withRulesAbove(policy: Policy, loosePath: string, own: Rule[]): Rule[] {
  const segments = segmentsOf(loosePath);
  const last = segments.pop() ?? "";
  if (!standsForNoValue(last)) return own;
  if (own.some(({ prefix }) => segmentsOf(prefix)[segments.length]?.toLowerCase() === last)) return own;
  const above = innermost(matchersOf(policy), "loose", `/${segments.join("/")}`);
  // A path with no rule must not borrow the other's, where the default is to deny.
  if (policy.otherwise === "deny" && (own.length === 0 || above.length === 0)) return [];
  return [...new Set([...own, ...above])];
}

/**
 * The rules that must all admit a caller to a raw path: those that cover it, less each that another lies inside. A path
 * is "ambiguous" when its literal and its most forgiving reading fall under different rules, because the server behind
 * the gate might then route it to a place that was not judged.
 */
export function rulesFor(policy: Policy, path: string): Rule[] | "ambiguous" {
  const loosePath = looseReading(path);
  if (!loosePath || (loosePath !== path && hasGapUnderWildcard(policy, path))) return "ambiguous";
  const matchers = matchersOf(policy);
  const literal = innermost(matchers, "literal", path);
  const loose = innermost(matchers, "loose", loosePath);
  const isAlike = literal.length === loose.length && literal.every((rule, index) => rule === loose[index]);
  return isAlike ? withRulesAbove(policy, loosePath, literal) : "ambiguous";
}
