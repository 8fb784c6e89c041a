import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { buildSync } from "esbuild";
import { unzipSync } from "fflate";
import { BUNDLE_OPTIONS } from "../../../infra/build/bundle.ts";
import { ROOT } from "../../support/build.ts";

export function unpack(archive, folder) {
  for (const [path, bytes] of Object.entries(unzipSync(readFileSync(archive)))) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), bytes);
  }
  return folder;
}

/** Bundles a peer as our own handler is bundled. `external` packages load from node_modules, as Lambda's SDK does. */
export function bundlePeer(name, scratch, external = []) {
  const folder = join(scratch, `${name}-${external.length}`);
  const entryPoints = [join(import.meta.dirname, `../peers/${name}.ts`)];
  buildSync({ ...BUNDLE_OPTIONS, entryPoints, external, outfile: join(folder, "index.mjs") });
  if (external.length > 0) symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"), "junction");
  return folder;
}
