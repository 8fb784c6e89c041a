// What Next.js makes of a dynamic segment's value. The app's guard asks Next.js itself, but the authorizer, a project's
// own web/ and other teams' services have only the path.

/** Returns a decoded, lower-case segment without the separator and the suffix that Next.js takes for its own. */
export const withoutNextMarks = (segment: string): string =>
  segment.replace(/^(_nextsep_)+/, "").replace(/(?<!\.rsc)(\.rsc)+$/, "");

/** Whether Next.js gives an optional catch-all no value for this segment, and so serves the path above it. */
export const standsForNoValue = (segment: string): boolean => /^(index|\[\[\.\.\..*\]\])$/s.test(segment);
