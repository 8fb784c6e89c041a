// One journey: a project of the first release takes this package, and then the steps of docs/upgrade.md.
import { copyFileSync, cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, inject, test } from "vitest";
import { call } from "../support/client.ts";
import { useFolder } from "../support/command.ts";
import { eventually } from "../support/eventually.ts";
import { checkOutRelease } from "../support/releases.ts";
import { apiOf } from "../support/roles.ts";
import { addRules, edit, SLOW, serveOn, succeed, writeFiles } from "./support.ts";

const release = useFolder();
const project = join(useFolder(), "wiki");
const at = (path) => join(project, path);
const shared = {};

const VALUES = { "/api/sso/internal/value": "the staff's", "/api/sso/public/value": "my own" };
const TRICK = "/wiki/x?nxtPslug=payroll";

const OWN_FILES = {
  "wiki/[slug]/page.tsx": `
    export default async function Page({ params }: { params: Promise<{ slug: string }> }) {
      return <p>{"all about " + (await params).slug}</p>;
    }`,
  "notes.table.ts": `
    import { defineTable } from "#web/lib/app-table.ts";
    export default defineTable<{ text: string }>({ name: "notes" });`,
  "api/sso/internal/note/route.ts": `
    import { requireCaller } from "#web/lib/caller.ts";
    import notes from "../../../../notes.table.ts";
    const key = { owner: "all", id: "note" };
    export const GET = async () => Response.json((await notes.get(key))?.text ?? null);
    export async function POST(request: Request) {
      await notes.put(key, await request.json(), await requireCaller(request));
      return Response.json("saved");
    }`,
};

/** On the same port, since the site's address is part of each session and token. */
async function restart(change) {
  await shared.stack?.stop();
  await change();
  shared.stack = await serveOn(shared.stack ? new URL(shared.stack.url).port : "0", project, "npm", "start");
}

beforeAll(async () => {
  await restart(async () => {
    checkOutRelease("first", release);
    await succeed(release, process.execPath, "node_modules/typescript/bin/tsc", "-p", "tsconfig.lib.json");
    // Without this file, packing does not build the sample, which a project never uses.
    rmSync(join(release, "tsconfig.lib.json"));
    await succeed(release, process.execPath, "cli/bin.mjs", "init", project);
    writeFiles(at("web/app"), OWN_FILES);
    addRules(project, '{ prefix: "/wiki/payroll", allow: staff },');
  });
  shared.admin = await shared.stack.signedIn("internal", "admin");
  shared.octo = await shared.stack.signedIn("public", "octo");
  for (const [path, value] of Object.entries(VALUES)) await shared.admin.post(path, { value });
  await shared.admin.post("/api/sso/internal/note", { text: "a note" });
}, SLOW);
afterAll(() => shared.stack?.stop());

test("on the first release, a query gets a stranger the payroll page", async () => {
  expect((await call(shared.stack.url, TRICK)).text).toContain("all about payroll");
});

function keepsItsPromises() {
  test("the session and the tables' data are there", async () => {
    const { admin } = shared;
    admin.forgetToken("internal");
    expect((await admin.refresh("internal")).status).toBe(200);
    for (const [path, value] of Object.entries(VALUES)) expect((await admin.call(path)).json).toEqual({ value });
    expect((await admin.call("/api/sso/internal/note")).json).toBe("a note");
  });

  test("only staff get the payroll page, whatever the query", async () => {
    const { url } = shared.stack;
    expect((await shared.admin.call("/wiki/payroll")).text).toContain("all about payroll");
    expect((await call(url, "/wiki/payroll")).status).toBe(401);
    expect((await call(url, "/wiki/x")).text).toContain("all about x");
    const { status, text } = await call(url, TRICK);
    expect(status).toBeLessThan(500);
    expect(text).not.toContain("all about payroll");
    expect((await call(url, "/wiki/_NEXTSEP_payroll")).status).toBe(403);
  });

  test("the smoke test and the type checker pass", { timeout: SLOW }, async () => {
    expect(await succeed(project, "npm", "run", "smoke", "--", shared.stack.url)).toContain(" 0 failed");
    await succeed(project, "npm", "run", "typecheck");
  });
}

describe("with this package and no other change", () => {
  async function upgrade() {
    copyFileSync(inject("packed").tarball, at("vendor/realmgate-new.tgz"));
    await succeed(project, "npm", "install", "--no-audit", "--no-fund", "./vendor/realmgate-new.tgz");
  }

  beforeAll(() => restart(upgrade), SLOW);
  keepsItsPromises();
});

describe("moved to the gate and an app of its own", () => {
  async function move() {
    const fresh = join(project, "../fresh");
    await succeed(project, "npx", "realmgate", "init", fresh);
    for (const path of ["app", "components", "lib", "tables", "next.config.ts", "tsconfig.json", "infra.js"]) {
      cpSync(join(fresh, path), at(path), { recursive: true });
    }
    for (const path of Object.keys(OWN_FILES)) {
      const source = readFileSync(at(`web/app/${path}`), "utf8");
      writeFiles(at("app"), { [path]: source.replace(/"#web\/lib\/.*"/, '"realmgate/next"').replace('.ts"', '"') });
    }
    for (const path of ["web", "infra", "dist"]) rmSync(at(path), { recursive: true });
    addRules(
      project,
      readFileSync(join(fresh, "policy.ts"), "utf8")
        .match(/.*"\/(profile|changes)".*/g)
        .join(""),
    );
    edit(at("Pulumi.yaml"), "main: infra/index.ts", "main: infra.js");
    await succeed(project, "npm", "pkg", "delete", "imports");
    await succeed(project, "npm", "pkg", "set", "scripts.build=next build", "scripts.typecheck=tsc");
  }

  beforeAll(() => restart(move), SLOW);
  keepsItsPromises();

  test("getUsers knows a user whom the first release stored, and who has not signed in since", async () => {
    await shared.admin.post("/api/sso/internal/value", { value: VALUES["/api/sso/internal/value"] });
    await eventually(async () => (await shared.admin.call("/changes")).text).toMatch(/Saved by.{0,200}<bdi>Admin</);
  });

  test("a user whom the first release stored can be deleted", async () => {
    const { admin, octo } = shared;
    const events = async () => (await admin.call("/api/sso/internal/admin/trail/export")).text;
    expect(await events()).toContain("Octo");
    expect((await admin.call(apiOf(octo), { method: "DELETE" })).status).toBe(200);
    expect([(await admin.call(apiOf(octo))).status, (await octo.refresh("public")).status]).toEqual([404, 401]);
    await eventually(events).toContain("user-deleted");
    expect(await events()).not.toMatch(/Octo|octo@/);
  });
});
