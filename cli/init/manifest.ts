// The user's package.json: reading it, and adding a dependency without touching another byte.
import { readFileSync } from "node:fs";
import { messageOf } from "../../authorizer/support/errors.ts";

const SECTIONS = ["dependencies", "devDependencies"] as const;
type Section = (typeof SECTIONS)[number];

type Fields = { type?: unknown } & { [S in Section]?: Record<string, unknown> };

export function readManifest(file: string): { bytes: Buffer; fields: Fields } {
  try {
    const bytes = readFileSync(file);
    // Unlike toString, this drops a byte-order mark.
    return { bytes, fields: JSON.parse(new TextDecoder().decode(bytes)) ?? {} };
  } catch (error) {
    const cause = messageOf(error).replace(/[\s\p{C}]+/gu, " ");
    throw new Error(`${file} could not be read as JSON in UTF-8 (${cause}). Mend it, and run this again.`);
  }
}

export const sectionOf = (fields: Fields, name: string): Section | undefined =>
  SECTIONS.find((section) => fields[section]?.[name] !== undefined);

interface Member {
  key: string;
  /** Where its key starts. */
  at: number;
  /** The white space before its key, and what stands between its key and its value. */
  indent: string;
  colon: string;
  valueAt: number;
}

/** The members of the first object from `start` on, in valid JSON, and where its last value ends. */
function objectAt(json: string, start: number): { members: Member[]; end: number } {
  const tokens = /(\s*)(?:("(?:[^"\\]|\\.)*")(\s*:\s*)?|([{}]))/g;
  tokens.lastIndex = start;
  const members: Member[] = [];
  let depth = 0;
  for (const { index, 0: token, 1: indent = "", 2: key, 3: colon, 4: brace } of json.matchAll(tokens)) {
    if (brace) depth += brace === "{" ? 1 : -1;
    if (depth === 0) return { members, end: index };
    if (depth === 1 && key && colon) {
      members.push({ key: JSON.parse(key), at: index + indent.length, indent, colon, valueAt: index + token.length });
    }
  }
  return { members, end: json.length };
}

/** Adds to a section that has a dependency already, in its neighbour's layout and where a sorted list would have it. */
export function addDependency(bytes: Buffer, section: Section, name: string, version: string): Buffer {
  // One character a byte, so that whatever is not ASCII is written back as it was.
  const json = bytes.toString("latin1");
  const found = objectAt(json, 0).members.findLast(({ key }) => key === section);
  const { members, end } = objectAt(json, found?.valueAt ?? json.length);
  const following = members.find(({ key }) => key > name);
  const neighbour = following ?? members.at(-1);
  if (!neighbour) throw new Error(`package.json has no ${section} to add ${name} to.`);
  const entry = JSON.stringify(name) + neighbour.colon + JSON.stringify(version);
  const [at, text] = following ? [following.at, `${entry},${neighbour.indent}`] : [end, `,${neighbour.indent}${entry}`];
  return Buffer.from(json.slice(0, at) + text + json.slice(at), "latin1");
}
