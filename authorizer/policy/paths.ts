// How servers may read a path.
import { withoutNextMarks } from "./next-readings.ts";

// Servers disagree on these, so no reading of them is safe: a backslash, a control character, an encoded slash, dot or
// backslash, and a dot segment.
const UNSAFE = /[\\\p{Cc}]|%(2[ef]|5c)|\/\.\.?([/;?#]|$)/iu;
// To a URL parser, what follows a leading "//" is a host.
const NOT_A_PATH = /^(?!\/)|^\/\/|[?#]|%(?![\da-f]{2})/i;
const PLAIN = /^(\/(?!_nextsep_)[a-z\d_~@-]+)+$/;
const MAX_DECODINGS = 3;

function decodeOnce(path: string): string {
  return path.replace(/(%[\da-f]{2})+/gi, (escapes) =>
    new TextDecoder().decode(Uint8Array.from(escapes.split("%").slice(1), (byte) => Number.parseInt(byte, 16))),
  );
}

/** Returns the path, decoded as often as a chain of servers might; or undefined if any decoding of it is unsafe. */
function fullyDecoded(path: string, decodingsLeft = MAX_DECODINGS): string | undefined {
  if (UNSAFE.test(path)) return undefined;
  const decoded = decodeOnce(path);
  if (decoded === path) return path;
  return decodingsLeft > 0 ? fullyDecoded(decoded, decodingsLeft - 1) : undefined;
}

/** What a forgiving server makes of each segment: decoded, case folded, less `;parameters`, spaces and Next.js's marks. */
export function looseSegments(path: string): string[] | undefined {
  const decoded = NOT_A_PATH.test(path) ? undefined : fullyDecoded(path);
  // Through upper case, because some servers take "ſ" for "s" and "ı" for "i".
  const segments = decoded?.toUpperCase().toLowerCase().split("/").slice(1);
  return segments?.map((segment) => withoutNextMarks(segment.replace(/[;?#].*/s, "").trim()));
}

/** Returns the path as such a server reads it, with its blank segments dropped; or undefined if it is unsafe. */
export function looseReading(path: string): string | undefined {
  if (PLAIN.test(path)) return path;
  const names = looseSegments(path)?.filter(Boolean);
  return names && `/${names.join("/")}`;
}
