// The installed package in the app `visitor`, on the oldest Next.js that is hosted, which bundles with webpack.

import { cpSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { beforeAll, describe, expect, inject, onTestFinished, test } from "vitest";
import { useApp } from "../apps/use-app.ts";
import { knowsItsVisitor, PLACES } from "../apps/visitor-suite.ts";
import { ROOT } from "../support/build.ts";
import { Client } from "../support/client.ts";
import { start, useFolder } from "../support/command.ts";
import { eventually } from "../support/eventually.ts";
import { NO_UPDATE_CHECK } from "../support/next-dev.ts";
import { edit, SLOW, succeed, USERS_ENV, writeFiles } from "./support.ts";

const dir = useFolder();

beforeAll(async () => {
  const filter = (path) => !/(\.next|node_modules|jsconfig\.json)$/.test(path);
  cpSync(join(ROOT, "tests/apps/visitor"), dir, { recursive: true, filter });
  writeFiles(dir, { "package.json": '{ "private": true }' });
  const packages = ["next@15.5.0", "react@19", "react-dom@19", "vitest@5", "jsdom@27", inject("packed").tarball];
  await succeed(dir, "npm", "install", "--no-audit", "--no-fund", ...packages);
}, SLOW);

describe("behind the guard", () => knowsItsVisitor(useApp(dir)));

test("under plain next dev nobody is signed in, and a route that requires its caller fails", {
  timeout: SLOW,
}, async () => {
  edit(join(dir, "next.config.mjs"), "export default", `${NO_UPDATE_CHECK}\nexport default`);
  const next = join(dir, "node_modules/next/dist/bin/next");
  const server = start(process.execPath, [next, "dev", "-H", "127.0.0.1", "-p", "0"], { cwd: dir, env: USERS_ENV });
  onTestFinished(server.stop);
  await eventually(() => server.stdout).toContain("Ready");
  const client = new Client(/http:\/\/127\.0\.0\.1:\d+/.exec(server.stdout)[0]);
  for (const place of ["a page", "a route handler", "getServerSideProps", "an edge middleware"]) {
    expect(await PLACES[place](client, "open"), place).toEqual({ user: null, may: [] });
  }
  expect((await client.call("/reports/handler")).status).toBe(500);
  // Once for the server, and once for the edge runtime's own global object.
  expect((server.stdout + server.stderr).match(/so nobody is signed in/g)).toHaveLength(2);
});

test("asUser works under jsdom, in a package that is not an ES module", { timeout: SLOW }, async () => {
  writeFiles(dir, {
    "notes.test.js": `
      import { asUser } from "realmgate/testing";
      import { expect, test } from "vitest";
      import { POST } from "./app/api/notes/route.js";
      test("saves", async () => {
        const request = new Request("http://localhost/api/notes", { method: "POST", body: '{"owner":"a","id":"1"}' });
        const response = await asUser({ realm: "public" }, () => POST(request));
        expect([typeof document, await response.json()]).toEqual(["object", { id: "1" }]);
      });`,
  });
  expect(await succeed(dir, "npx", "vitest", "run", "--environment", "jsdom")).toMatch(/Tests.*1 passed/);
});

test("realmgate/next bundles for a browser", async () => {
  const stdin = { contents: 'export * from "realmgate/next"', resolveDir: dir };
  const options = { bundle: true, write: false, platform: "browser", external: ["next/*"], metafile: true };
  const { metafile } = await build({ stdin, ...options });
  const packages = Object.keys(metafile.inputs).flatMap((file) => /.*node_modules\/([^/]+)/.exec(file)?.[1] ?? []);
  expect([...new Set(packages)].sort()).toEqual(["cookie", "realmgate", "zod"]);
});
