import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buildApp } from "../../../infra/build/app.ts";
import { temporaryFolder, writeFiles } from "../sample-project.ts";

// Takes the place of `open-next build`, and leaves what it does: symbolic links, a copy of .env, and web/public.
const OPEN_NEXT = `#!/usr/bin/env node
const fs = process.getBuiltinModule("node:fs");
fs.appendFileSync("../builds.log", JSON.stringify(Object.keys(process.env)) + "\\n");
if (fs.existsSync("broken")) process.exit(1);
const server = ".open-next/server-functions/default";
fs.rmSync(".open-next", { recursive: true, force: true });
for (const folder of [server + "/store/library", server + "/web", ".open-next/assets/_next/static"]) {
  fs.mkdirSync(folder, { recursive: true });
}
fs.copyFileSync("page.js", server + "/index.mjs");
fs.writeFileSync(server + "/store/library/index.js", "library");
fs.symlinkSync("store/library", server + "/linked");
for (const name of fs.readdirSync(".").filter((name) => name.startsWith(".env"))) {
  fs.copyFileSync(name, server + "/web/" + name);
}
fs.writeFileSync(".open-next/assets/BUILD_ID", "id");
fs.writeFileSync(".open-next/assets/_next/static/page.js", "hashed");
if (fs.existsSync("public")) fs.cpSync("public", ".open-next/assets", { recursive: true });
`;

const SIGN_IN_RULES = ["/sso", "/api/auth"].map((prefix) => ({ prefix, allow: "anyone" }));

export const policyFile = (rules, otherwise = "anyone") =>
  `export default ${JSON.stringify({ rules: [...SIGN_IN_RULES, ...rules], otherwise })};`;
export const tableFile = (name, audit = false) => `export default ${JSON.stringify({ name, audit })};`;

/** The least project with a web/ of its own that `buildApp` takes, with `files` on top. */
export function sampleProject(files = {}) {
  const dir = temporaryFolder();
  const write = (changed) => writeFiles(dir, changed);
  write({
    "package.json": JSON.stringify({ type: "module", imports: { "#policy": "./policy.js" } }),
    "policy.js": policyFile([{ prefix: "/staff", allow: [{ realm: "internal" }] }]),
    "node_modules/.bin/open-next": OPEN_NEXT,
    "builds.log": "",
    "web/open-next.config.ts": "",
    "web/page.js": "first",
    "web/lib/audit/processor.ts": "export const handler = () => {};",
    ...files,
  });
  return {
    dir,
    write,
    build: () => buildApp(dir),
    /** For each run of OpenNext, the names of the variables that it saw. */
    runs: () =>
      readFileSync(join(dir, "builds.log"), "utf8")
        .split("\n")
        .filter(Boolean)
        .map((line) => JSON.parse(line)),
  };
}
