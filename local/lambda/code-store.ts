// Where archives are unpacked: outside the project, so that a module missing from one is not found in its node_modules.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, realpathSync, renameSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { unpack } from "./archive.ts";

export interface CodeStore {
  /** Returns the folder that holds the archive's files. */
  unpack(archive: Buffer, owner: { name: string; logicalName: string }): string;
  /** What each instance gets beside Lambda's own variables. */
  environment: Record<string, string>;
}

const remove = (folder: string): void => rmSync(folder, { recursive: true, force: true });

/** One stack's code, in a folder that goes with the stack. Every instance compiles its code, as on Lambda. */
export function ownCode(): CodeStore & Disposable {
  const root = realpathSync(mkdtempSync(join(tmpdir(), "realmgate-functions-")));
  return {
    unpack(archive, { name, logicalName }) {
      const codeDir = join(root, name);
      unpack(archive, codeDir, logicalName);
      return codeDir;
    },
    environment: {},
    [Symbol.dispose]: () => remove(root),
  };
}

/** Code that many stacks share. An archive is unpacked and compiled once, which is much of a short stack's life. */
export function sharedCode(folder: string): CodeStore {
  mkdirSync(folder, { recursive: true });
  const root = realpathSync(folder);
  return {
    unpack(archive, { logicalName }) {
      const codeDir = join(root, createHash("sha256").update(archive).digest("hex"));
      if (existsSync(codeDir)) return codeDir;
      const draft = mkdtempSync(`${codeDir}-`);
      try {
        unpack(archive, draft, logicalName);
        renameSync(draft, codeDir);
      } catch (error) {
        remove(draft);
        // Another stack may have unpacked the same archive meanwhile.
        if (!existsSync(codeDir)) throw error;
      }
      return codeDir;
    },
    environment: { NODE_COMPILE_CACHE: join(root, "compiled") },
  };
}
