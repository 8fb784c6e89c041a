// Files that users type and save.
import { LineCounter, parseDocument } from "yaml";

function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

/** Returns a file's text, which Windows tools save with a byte-order mark, or as UTF-16. */
export function decodeText(bytes: Buffer, file: string): string {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes).replace(/^\uFEFF+/, "");
  } catch {
    throw new Error(`${file} is neither UTF-8 nor UTF-16. Save it as UTF-8.`);
  }
}

/**
 * A fault is told by its place and its kind, since the parser's own message can quote a secret.
 * @param schema With "failsafe", every scalar stays the text that was typed.
 */
export function parseYaml(text: string, file: string, schema: "core" | "failsafe"): unknown {
  const lineCounter = new LineCounter();
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), { schema, merge: true, lineCounter, logLevel: "error" });
  const [error] = document.errors;
  if (error) {
    const { line, col } = lineCounter.linePos(error.pos[0]);
    const kind = error.code.toLowerCase().replaceAll("_", " ");
    throw new Error(
      `${file} is not valid YAML at line ${line}, column ${col} (${kind}). ` +
        "Indent with spaces, give each key once, and put quotes around a value that has punctuation.",
    );
  }
  try {
    return document.toJS();
  } catch {
    throw new Error(`${file} has an alias that cannot be resolved. Put quotes around a value that starts with *.`);
  }
}
