import { RunError } from "@pulumi/pulumi";
import { decide, isClosed } from "../../authorizer/policy/decision.ts";
import type { Policy } from "../../authorizer/policy/rules.ts";
import { GATE_PATHS, isAtOrBelow, isGatePath } from "../../authorizer/stack/gate-paths.ts";
import { authPath, REALMS, type Realm, signInPath } from "../../authorizer/stack/realms.ts";
import type { NextFacts } from "./next/facts.ts";
import { accessByRoute, coversNothing } from "./route-access.ts";

/** Refuses a grant that nobody could meet, since nobody can sign in to its realm. */
export function checkRulesNameRealms({ rules }: Policy, realms: readonly Realm[]): void {
  for (const { prefix, allow } of rules.filter(isClosed)) {
    const unused = allow.find(({ realm }) => !realms.includes(realm))?.realm;
    if (!unused) continue;
    throw new RunError(
      `The policy's rule for "${prefix}" names the ${unused} realm, which the config key realms leaves out. ` +
        `Remove that grant, or write it as { realm: "${realms[0]}", role: "…" } and give the role by members.`,
    );
  }
}

export function checkSignInIsOpen(policy: Policy, realms: readonly Realm[] = REALMS): void {
  const paths = realms.flatMap((realm) => [signInPath(realm), authPath(realm)]);
  const closed = paths.find((path) => !decide(policy, { method: "GET", path }, []).allow);
  if (closed)
    throw new Error(
      `Nobody could sign in, because the policy protects ${closed}. Add a rule with allow: "anyone" for it.`,
    );
}

function checkNothingIsHidden({ basePath, routes, publicFiles }: NextFacts): void {
  const hidden = [
    ...routes.filter((route) => isGatePath(basePath + route)).map((route) => `the route ${basePath}${route}`),
    ...publicFiles.filter((path) => isGatePath(`${basePath}/${path}`)).map((path) => `the file public/${path}`),
  ];
  if (hidden.length === 0) return;
  throw new Error(
    `The gate serves ${GATE_PATHS.join(", ")} and all below them, which would hide ${hidden.join(", ")}. Move it.`,
  );
}

/** Refuses a prefix that names an address in place of a route, which would protect nothing, or one language alone. */
function checkPrefixesNameRoutes({ rules }: Policy, { basePath, locales, routes }: NextFacts): void {
  for (const { prefix } of rules.filter((rule) => !isGatePath(rule.prefix))) {
    const locale = locales.find((name) => isAtOrBelow(`/${name.toLowerCase()}`, prefix.toLowerCase()));
    const hasBasePath =
      basePath && isAtOrBelow(basePath, prefix) && !routes.some((route) => isAtOrBelow(prefix, route));
    if (!locale && !hasBasePath) continue;
    const [what, start] = locale ? ["a locale", `/${locale}`] : ["the app's basePath", basePath];
    throw new Error(
      `The policy's rule for "${prefix}" starts with ${what}. A prefix names a route, and covers it at each of its ` +
        `addresses, so write "${prefix.slice(start.length) || "/"}".`,
    );
  }
}

/**
 * Refuses a `*` that was meant for the locale. With i18n the guard takes that off first, so it would protect nothing.
 */
function checkNoWildcardIsALocale({ rules }: Policy, facts: NextFacts): void {
  const rule =
    facts.locales.length > 0 && rules.find((one) => one.prefix.startsWith("/*/") && coversNothing(one, facts));
  if (!rule) return;
  throw new Error(
    `The policy's rule for "${rule.prefix}" covers no route. With i18n a prefix covers every locale, so write "${rule.prefix.slice(2)}".`,
  );
}

/**
 * Refuses a rule that depends on an edge route's parameters, which are settled in a sandbox, out of the guard's sight.
 */
function checkNoRuleNamesAnEdgeParameter(policy: Policy, { edgeRoutes }: NextFacts): void {
  for (const route of edgeRoutes) {
    const variants = accessByRoute(policy, [route]).map(({ rules }) => rules);
    const rule = variants.flat().find((one) => !variants.every((rules) => rules.includes(one)));
    if (!rule) continue;
    throw new Error(
      `The policy's rule for "${rule.prefix}" covers only some addresses of ${route}, which runs on the edge runtime, ` +
        'where the guard cannot check its parameters. Remove export const runtime = "edge" there, or cover the whole route.',
    );
  }
}

export function checkAgainstApp(policy: Policy, facts: NextFacts): void {
  checkNothingIsHidden(facts);
  checkPrefixesNameRoutes(policy, facts);
  checkNoWildcardIsALocale(policy, facts);
  checkNoRuleNamesAnEdgeParameter(policy, facts);
}
