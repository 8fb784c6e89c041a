import { execFileSync } from "node:child_process";
import { relative } from "node:path";
import { expect, test } from "vitest";
import { layoutOf } from "../../infra/layout.ts";
import { temporaryFolder, writeFiles } from "./sample-project.ts";

const SHIPPED = { outDir: "node_modules/.cache/realmgate", restartOn: ["policy.ts"] };
const BOTH = [".env", ".env.realmgate"];
const NEXT = { dependencies: { next: "16" } };
const OWN_WEB = { "web/open-next.config.ts": "" };

test.each([
  ["an app", NEXT, {}, { ...SHIPPED, credentialFiles: [".env.realmgate"] }],
  ["no app", {}, {}, { ...SHIPPED, credentialFiles: BOTH }],
  ["somebody else's OpenNext app in web/", {}, OWN_WEB, { ...SHIPPED, credentialFiles: BOTH }],
  [
    "the first release's web/",
    { ...NEXT, imports: { "#policy": "./policy.ts" } },
    OWN_WEB,
    { outDir: "dist", restartOn: [], credentialFiles: BOTH, selfGuardedDir: "web" },
  ],
])("the layout of a folder with %s", (_, manifest, files, expected) => {
  const dir = temporaryFolder();
  writeFiles(dir, { "package.json": JSON.stringify(manifest), ...files });
  const { outDir, credentialFiles, dev } = layoutOf(dir);
  const within = (path) => path && relative(dir, path);
  expect({
    outDir: within(outDir),
    credentialFiles: credentialFiles.map(within),
    restartOn: dev.restartOn.map(within),
    selfGuardedDir: within(dev.selfGuardedDir),
  }).toEqual(expected);
});

test("asking for a layout loads nothing of Pulumi", () => {
  const script = `
    import { createRequire } from "node:module";
    await import(${JSON.stringify(new URL("../../infra/layout.ts", import.meta.url).href)});
    console.log(Object.keys(createRequire(import.meta.url).cache).filter((file) => file.includes("@pulumi")).length);`;
  expect(execFileSync(process.execPath, ["--input-type=module", "--eval", script], { encoding: "utf8" })).toBe("0\n");
});
