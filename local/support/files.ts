import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { messageOf } from "../../authorizer/support/errors.ts";
import { decodeText } from "../../infra/config/typed-file.ts";
import { codeOf } from "./errors.ts";

/** Reads a file that people edit, which Windows tools save with a byte-order mark or as UTF-16. */
export function readTextIfPresent(file: string): string | undefined {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw new Error(`${file} cannot be read: ${messageOf(error)}`);
  }
  return decodeText(bytes, file);
}

/** Reads a file that only the local stack writes. */
export function readState<State>(file: string): State | undefined {
  const text = readTextIfPresent(file);
  try {
    return text === undefined ? undefined : (JSON.parse(text) as State);
  } catch {
    throw new Error(`${file} is damaged. Delete it, and the local stack makes a new one.`);
  }
}

/** Readable by the owner alone, and never seen half-written. */
export function writeState(file: string, state: unknown): void {
  writeFileSync(`${file}.new`, `${JSON.stringify(state, null, 2)}\n`, { mode: 0o600 });
  renameSync(`${file}.new`, file);
}
