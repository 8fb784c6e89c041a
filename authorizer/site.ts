// How one address is shared by the gate and the app, and what the policy means there.
import { segmentsOf } from "./matching.ts";
import { authPath, REALMS } from "./realms.ts";
import { definePolicy, type Policy, type Rule, reachOf } from "./rules.ts";

/** What the gate serves, each with everything below it. The rest is the app's. */
export const GATE_PATHS = ["/sso", ...REALMS.map(authPath), "/api/sso/internal/admin"];

/** Explains a refusal that could not be shown where it happened, such as a server action's. */
export const REFUSED_PATH = "/sso/refused";

export const isAtOrBelow = (prefix: string, path: string): boolean => `${path}/`.startsWith(`${prefix}/`);

export const isGatePath = (path: string): boolean => GATE_PATHS.some((prefix) => isAtOrBelow(prefix, path));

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

/** How the gate's pages and the guard's refusals look. */
export interface Brand {
  name?: string;
  /** A path on this site, or an https address. */
  logo?: string;
  /** `#rrggbb` */
  color?: string;
}

/** A file that the app's function reads from the assets bucket. */
export interface StoredFile {
  key: string;
  contentType: string;
}

/** The file `server.json` in the app's archive. It is there because Lambda gets new variables before new code. */
export interface AppFacts {
  /** Where in the archive the app's folder is, and where in that its build. */
  folder: string;
  distDir: string;
  compress: boolean;
  /** With a final slash under `trailingSlash`. Absent when the app has turned the image service off. */
  imagePath?: string;
  /** By their decoded paths, without basePath. */
  files: Record<string, StoredFile>;
  /** What the edge keys its images by. */
  release: string;
  /** Of this build's entries in the cache's bucket. */
  cachePrefix: string;
  /** The pack of what the build rendered and fetched: its key in that bucket, and its date in milliseconds. */
  prerendered: { key: string; builtAt: number };
}

/** Files that the build adds to the app's archive. */
export const ARCHIVED_PACKS = { modules: "modules.pack", prerenderedIndex: "prerendered.json" };

/** What the build tells the process that probes and packs a finished `next build`. */
export interface AfterBuild extends Pick<AppFacts, "folder" | "distDir"> {
  /** The whole path of `distDir`. */
  buildDir: string;
  layout: Pick<Site, "basePath" | "locales">;
  outputs: Record<keyof typeof ARCHIVED_PACKS | "prerendered" | "packedFiles" | "detachedHook", string>;
}
