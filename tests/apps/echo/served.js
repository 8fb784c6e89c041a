/** What each dynamic route answers: the path that its own parameters spell, in hex so that no escaping alters it. */
export function served(route, value) {
  const path = [route, ...[value ?? []].flat()].join("/");
  return `served-${Array.from(new TextEncoder().encode(path), (byte) => byte.toString(16).padStart(2, "0")).join("")}-`;
}

/** The App Router gives a page its parameters encoded. */
export const decoded = (value) => [value ?? []].flat().map(decodeURIComponent);
