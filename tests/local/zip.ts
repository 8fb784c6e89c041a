import { zipSync } from "fflate";

/** An archive of the given entries: text, or `[text, Unix mode]`. */
export function zipOf(entries) {
  const files = Object.entries(entries).map(([name, entry]) => {
    const [content, mode] = Array.isArray(entry) ? entry : [entry, 0o100644];
    return [name, [Buffer.from(content), { os: 3, attrs: (mode << 16) >>> 0 }]];
  });
  return Buffer.from(zipSync(Object.fromEntries(files)));
}
