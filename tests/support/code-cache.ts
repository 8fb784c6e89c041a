import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Gives the stacks of one run a folder in which to share their functions' code. */
export default function shareCode() {
  const folder = mkdtempSync(join(tmpdir(), "realmgate-code-"));
  process.env.TEST_CODE_CACHE_DIR = folder;
  return () => rmSync(folder, { recursive: true, force: true });
}
