// Files that people type and save.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readEnvFile } from "../../local/env-file.ts";
import { readPersonas } from "../../local/providers/personas.ts";
import { ROOT } from "../support/build.ts";
import { useFolder } from "../support/command.ts";

const file = join(useFolder(), "file");
const saved = (...parts) => {
  writeFileSync(file, Buffer.concat(parts.map((part) => Buffer.from(part))));
  return file;
};

test.each([
  ["appended by PowerShell", ["A=1\r\n", Buffer.from("B=two\r\n", "utf16le")], { A: "1", B: "two" }, []],
  ["with a colon", ["A: one\nexport B = two # why"], { A: "one", B: "two" }, []],
  ["in curly quotes", ["A=“one two”\nB=‘x’ # why\n"], { A: "one two", B: "x" }, []],
  ["over several lines", ['A="one\nnot a: name"\n# C=3\n\nB='], { A: "one\nnot a: name", B: "" }, []],
  ["with a stray line", ["A=1\njust-a-secret\nB=2"], { A: "1", B: "2" }, [2]],
  ["with half a curly quote", ["A=“one"], { A: "“one" }, [1]],
  ["appended to UTF-16 as UTF-8", [Buffer.from("\ufeffA=1\n", "utf16le"), "B=two\n"], { A: "1" }, [2]],
])("a .env %s is read rightly, or its line is named", (_, parts, variables, lines) => {
  const warnings = [];
  expect(readEnvFile(saved(...parts), (warning) => warnings.push(warning))).toEqual(variables);
  expect(warnings).toEqual(
    lines.map((line) => `Line ${line} of ${file} cannot be read. Write it as NAME=value, in UTF-8.`),
  );
});

test.each([
  [{ github: { a: { user: { id: "1002", login: "a" } } } }, "github.a.user.id: must be a whole number, with no quotes"],
  [{ microsoft: { a: { oid: "1", roles: "admin" } } }, 'microsoft.a.roles: must be a list, such as ["admin"]'],
  [{ openid: { a: { name: "A" } } }, "openid.a.sub: must be text"],
])("the mistyped persona %j is named", (personas, message) => {
  expect(() => readPersonas(saved(JSON.stringify(personas)))).toThrow(message);
});

test("the manual's personas.json is one that the reader accepts", () => {
  const [, sample] = /```json\w*\n(\{\s+"github".*?)```/s.exec(readFileSync(join(ROOT, "docs/local-stack.md"), "utf8"));
  expect(readPersonas(saved(sample)).microsoft.admin.roles).toEqual(["admin"]);
});
