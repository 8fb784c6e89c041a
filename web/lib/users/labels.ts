/** Text as one line, with no mark that would reorder what is around it. */
export const oneLine = (text: string): string =>
  text
    .toWellFormed()
    .replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]+/gu, " ")
    .trim();

/** A provider's name or address as a label, of a length that leaves a token room for roles. */
function cleanLabel(value: unknown, maxLength: number): string | undefined {
  if (typeof value !== "string") return undefined;
  return [...oneLine(value)].slice(0, maxLength).join("") || undefined;
}

export const cleanName = (value: unknown): string | undefined => cleanLabel(value, 256);
export const cleanAddress = (value: unknown): string | undefined => cleanLabel(value, 254);

/** A picture's address, if it is one that a page may load. */
export function cleanPicture(value: unknown): string | undefined {
  const url = typeof value === "string" ? URL.parse(value) : null;
  return url?.protocol === "https:" && !url.username && url.href.length <= 500 ? url.href : undefined;
}
