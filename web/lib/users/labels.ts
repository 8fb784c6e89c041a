/** A provider's name or address as a label: one line, of a length that leaves a token room for roles. */
function cleanLabel(value: unknown, maxLength: number): string | undefined {
  if (typeof value !== "string") return undefined;
  const line = value
    .toWellFormed()
    .replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]+/gu, " ")
    .trim();
  return [...line].slice(0, maxLength).join("") || undefined;
}

export const cleanName = (value: unknown): string | undefined => cleanLabel(value, 256);
export const cleanAddress = (value: unknown): string | undefined => cleanLabel(value, 254);
