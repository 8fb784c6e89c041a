// The paths that Next.js's decisions come to, in the form in which the policy judges them.
import { namesOf } from "../../authorizer/policy/names.ts";

/** What the caller must be admitted to. */
export interface DecidedPaths {
  /** As a viewer would ask for them. Each is judged under every name that Next.js may give it. */
  addresses: string[];
  /** As a rule's prefix names them: with no basePath or locale. Each is judged just as it is spelled. */
  routes: string[];
  /** Whether the answer is that to a `GET`, whatever the method: a page, or a cached handler. */
  answersAsGet?: boolean;
}

export type Params = Record<string, string | string[] | undefined>;

const DYNAMIC_SEGMENT = /\[\[?(?:\.\.\.)?([^\]]+)\]\]?/;

/** A rule's prefix may hold an `@`, so that stays. */
const encodeSegment = (value: string): string => encodeURIComponent(value).replaceAll("%40", "@");

export const encodePath = (path: string): string => path.split("/").map(encodeSegment).join("/");

function spelled(route: string, params: Params): string {
  const segments = route.split("/").flatMap((segment) => {
    const [placeholder, name = ""] = DYNAMIC_SEGMENT.exec(segment) ?? [];
    const value = placeholder && params[name];
    if (!placeholder || value === undefined) return placeholder?.startsWith("[[") ? [] : encodeSegment(segment);
    return segment.replace(placeholder, () => [value].flat().map(encodeSegment).join("/"));
  });
  return segments.join("/") || "/";
}

/**
 * Returns the path that these parameters spell in a route such as `/wiki/[slug]`; for an intercepting route, both that
 * it stands for. The route is read before the values go in, so that no value can pass for a locale or a marker.
 */
export const spelledRoutes = (route: string, params: Params = {}): string[] =>
  namesOf(route, { basePath: "", locales: [] }).map((each) => spelled(each, params));
