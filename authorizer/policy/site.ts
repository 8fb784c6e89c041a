// How one address is shared by the gate and the app, and what the policy means there.

import { isGatePath } from "../stack/gate-paths.ts";
import { segmentsOf } from "./matching.ts";
import { definePolicy, type Policy, type Rule, reachOf } from "./rules.ts";

/** The file `site.json` in each guarded function's archive. */
export interface Site {
  /** As its owner wrote it. */
  policy: Policy;
  /** From the app's next.config: "" and no locales when it sets neither. */
  basePath: string;
  locales: string[];
}

/** Prefixes name the app's routes, so each rule is repeated at every address that basePath and a locale make of it. */
export function policyByAddress({ policy, basePath, locales }: Site): Policy {
  const roots = [basePath, ...locales.map((locale) => `${basePath}/${locale}`)].filter(Boolean);
  const repeated = policy.rules
    .filter(({ prefix }) => !isGatePath(prefix))
    .flatMap((rule) => roots.map((root) => ({ ...rule, prefix: root + rule.prefix.replace(/^\/$/, "") })));
  const taken = new Set(repeated.map(reachOf));
  // A written prefix that overlaps basePath names a route below it, and must not also stand for an address.
  const base = segmentsOf(basePath);
  const overlapsBase = ({ prefix }: Rule): boolean =>
    base.length > 0 &&
    prefix !== "/" &&
    segmentsOf(prefix).every((name, index) => name === "*" || name === (base[index] ?? name));
  const written = policy.rules.filter((rule) => !taken.has(reachOf(rule)) && !overlapsBase(rule));
  return definePolicy({ ...policy, rules: [...written, ...repeated] });
}
