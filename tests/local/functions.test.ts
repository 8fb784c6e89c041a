import { mkdtempSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { loadAppEnv } from "../../local/lambda/app-env.ts";
import { unpack } from "../../local/lambda/archive.ts";
import { sharedCode } from "../../local/lambda/code-store.ts";
import { useFolder } from "../support/command.ts";
import { withEnvFiles } from "./env-files.ts";
import { zipOf } from "./zip.ts";

const scratch = useFolder();
const newFolder = () => mkdtempSync(join(scratch, "folder-"));
const appFolder = withEnvFiles(newFolder());

describe("an app's .env files", () => {
  test.each([
    [false, "production"],
    [true, "development"],
  ])("are read in Next.js's order, apart from this process's variables (dev: %s)", (dev, B) => {
    vi.stubEnv("C", "shell");
    onTestFinished(() => vi.unstubAllEnvs());
    const before = { ...process.env };
    expect(loadAppEnv(appFolder, dev)).toMatchObject({ A: "local", B, C: "env", HOME_OF: "at" });
    expect({ ...process.env }).toEqual(before);
  });
});

describe("an archive", () => {
  const link = (target) => [target, 0o120777];
  function unpacked(archive) {
    const codeDir = join(realpathSync(newFolder()), "code");
    unpack(archive, codeDir, "app");
    return codeDir;
  }

  test("keeps its links and executable bits", () => {
    const dir = unpacked(
      zipOf({ "modules/a": link("../store/a"), "store/a/run": ["#!", 0o100755], "store/a/text": "t" }),
    );
    expect(realpathSync(join(dir, "modules/a/text"))).toBe(join(dir, "store/a/text"));
    expect(["run", "text"].map((name) => statSync(join(dir, "modules/a", name)).mode & 0o100)).toEqual([0o100, 0]);
  });

  test.each([
    [{ "../file": "x" }, "outside its own root"],
    [{ a: link("../missing") }, "link that leaves it: a"],
    [{ a: link(appFolder) }, "link that leaves it: a"],
    [{ here: link("."), up: link("here/..") }, "link that leaves it: up"],
    [{ here: link("."), "here/up": link("..") }, "both a link and a file or folder"],
  ])("%j is refused", (entries, problem) => {
    expect(() => unpacked(zipOf(entries))).toThrow(problem);
  });

  test("may unpack to 250 MB", () => {
    const archive = zipOf({ large: "x" });
    // The unpacked size, in the central directory's record.
    archive.writeUInt32LE(251 * 2 ** 20, archive.indexOf("PK\x01\x02") + 24);
    expect(() => unpacked(archive)).toThrow("unpacks to 251 MB");
  });
});

describe("code that stacks share", () => {
  const owner = { name: "app-1a2b", logicalName: "app" };

  test("is one folder for one archive, and another for a changed one", () => {
    const folder = newFolder();
    const [first, changed] = [zipOf({ "index.mjs": "1" }), zipOf({ "index.mjs": "2" })];
    const dirs = [first, first, changed].map((archive) => sharedCode(folder).unpack(archive, owner));
    expect(dirs.map((dir) => readFileSync(join(dir, "index.mjs"), "utf8"))).toEqual(["1", "1", "2"]);
    expect(dirs[1]).toBe(dirs[0]);
  });

  test("keeps nothing of a refused archive, so the next stack is refused too", () => {
    const folder = newFolder();
    const archive = zipOf({ "index.mjs": "1", "../file": "x" });
    expect(() => sharedCode(folder).unpack(archive, owner)).toThrow("outside its own root");
    expect(readdirSync(folder)).toEqual([]);
  });
});
