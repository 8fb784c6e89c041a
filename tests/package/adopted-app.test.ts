// Apps that were there before realmgate: one that takes it now, and one that the second release adopted.
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, inject, test } from "vitest";
import { parse, stringify } from "yaml";
import { DEVICE_GRANT_TYPE } from "../../web/lib/oauth-server/metadata.ts";
import { call, form } from "../support/client.ts";
import { useFolder } from "../support/command.ts";
import { checkOutRelease } from "../support/releases.ts";
import { apiOf, rolesOf } from "../support/roles.ts";
import { addRules, SLOW, serveOn, succeed, writeFiles } from "./support.ts";

const install = (dir, ...args) => succeed(dir, "npm", "install", "--no-audit", "--no-fund", ...args);

function lockedIn(dir) {
  const { packages } = JSON.parse(readFileSync(join(dir, "package-lock.json"), "utf8"));
  return Object.fromEntries(Object.entries(packages).map(([path, { version }]) => [path, version]));
}

describe("an app that takes realmgate", () => {
  const app = useFolder();

  test("keeps each of its locked versions, although its ranges allow realmgate's", { timeout: SLOW }, async () => {
    writeFiles(app, { "package.json": '{ "name": "shop", "private": true }' });
    await install(
      app,
      "--package-lock-only",
      "next@16.3.2",
      "react@19.2.0",
      "react-dom@19.2.0",
      "zod@4.1.0",
      "jose@6.0.0",
    );
    const before = lockedIn(app);
    await succeed(inject("packed").user, "npx", "realmgate", "init", app);
    await install(app, "--package-lock-only");
    expect(lockedIn(app)).toMatchObject(before);
    expect(Object.keys(lockedIn(app))).toEqual(
      expect.arrayContaining(["node_modules/realmgate", "node_modules/@pulumi/pulumi"]),
    );
  });
});

const APP_FILES = {
  "package.json": '{ "name": "wiki", "private": true, "scripts": { "build": "next build" } }',
  "app/layout.js": "export default function Layout({ children }) { return <html><body>{children}</body></html>; }",
  "app/wiki/[slug]/page.js": `
    export const generateStaticParams = () => [{ slug: "payroll" }];
    export default async function Page({ params }) { return <p>{"all about " + (await params).slug + " at " + Date.now()}</p>; }`,
  "notes.table.js": 'import { defineTable } from "realmgate/next"; export default defineTable({ name: "notes" });',
  "app/api/note/route.js": `
    import { revalidatePath } from "next/cache";
    import { requireCaller } from "realmgate/next";
    import notes from "../../../notes.table.js";
    const key = { owner: "all", id: "note" };
    export const GET = async (request) => Response.json([(await requireCaller(request)).roles, (await notes.get(key))?.text]);
    export async function POST(request) {
      await notes.put(key, await request.json(), await requireCaller(request));
      revalidatePath("/wiki/payroll");
      return Response.json("saved");
    }`,
  "public/café+thé.txt": "the menu",
};

describe("an app that the second release adopted", () => {
  const [release, app] = [useFolder(), useFolder()];
  const shared = {};
  const TRICK = "/wiki/_NEXTSEP_payroll";
  const stranger = (path) => call(shared.stack.url, path);

  function declareClients(...ids) {
    const project = parse(readFileSync(join(app, "Pulumi.yaml"), "utf8"));
    project.config = { ...project.config, clients: { value: ids.map((id) => ({ id, realm: "internal" })) } };
    writeFiles(app, { "Pulumi.yaml": stringify(project) });
  }
  const asClient = (client_id, endpoint, fields) =>
    call(shared.stack.url, `/api/auth/internal/oauth/${endpoint}`, form({ client_id, ...fields }));
  async function grantTo(id) {
    const { user_code: userCode, device_code } = (await asClient(id, "device")).json;
    await shared.admin.post("/api/auth/internal/device/decide", { userCode, approve: true });
    return (await asClient(id, "token", { grant_type: DEVICE_GRANT_TYPE, device_code })).json.refresh_token;
  }

  beforeAll(async () => {
    checkOutRelease("second", release, { installs: true });
    writeFiles(app, APP_FILES);
    await install(app, "--save-exact", "next@16.4.6", "react@19.3.1", "react-dom@19.3.1");
    await succeed(release, "npm", "run", "realmgate", "--", "init", app);
    addRules(app, '{ prefix: "/wiki/payroll", allow: staff }, { prefix: "/api/note", allow: staff },');
    await install(app);
    declareClients("agent", "other");
    shared.stack = await serveOn("0", app, "npx", "realmgate", "local");
    shared.admin = await shared.stack.signedIn("internal", "admin");
    shared.octo = await shared.stack.signedIn("public", "octo");
    shared.grants = { agent: await grantTo("agent"), other: await grantTo("other") };
    expect(Object.values(shared.grants)).toEqual([expect.any(String), expect.any(String)]);
    await shared.admin.post("/api/note", { text: "a note" });
    shared.leaked = (await stranger(TRICK)).text;

    await shared.stack.stop();
    copyFileSync(inject("packed").tarball, join(app, "vendor/realmgate-new.tgz"));
    await install(app, "./vendor/realmgate-new.tgz");
    // On the same port, since the site's address is part of each session and token.
    shared.stack = await serveOn(new URL(shared.stack.url).port, app, "npx", "realmgate", "local");
  }, SLOW);
  afterAll(() => shared.stack?.stop());

  test("keeps its Next.js, its sessions, its data and its files", async () => {
    shared.admin.forgetToken("internal");
    expect((await shared.admin.call("/api/note")).json).toEqual([["admin"], "a note"]);
    expect((await stranger("/caf%C3%A9+th%C3%A9.txt")).text).toBe("the menu");
    expect(lockedIn(app)["node_modules/next"]).toBe("16.4.6");
  });

  test("revalidates a page whose tag that release stored", async () => {
    const read = async () => /all about payroll at \d+/.exec((await shared.admin.call("/wiki/payroll")).text)[0];
    const first = await read();
    expect(await read()).toBe(first);
    await shared.admin.post("/api/note", { text: "a note" });
    expect(await read()).not.toBe(first);
  });

  test("no longer shows a stranger the payroll page", async () => {
    expect(shared.leaked).toContain("all about payroll");
    expect((await stranger(TRICK)).status).toBe(403);
  });

  test("keeps its clients' grants, until a client is removed", { timeout: SLOW }, async () => {
    for (const ids of [["agent"], ["agent", "other"]]) {
      await shared.stack.stop();
      declareClients(...ids);
      shared.stack = await serveOn(new URL(shared.stack.url).port, app, "npx", "realmgate", "local");
    }
    const refresh = ([id, refresh_token]) => asClient(id, "token", { grant_type: "refresh_token", refresh_token });
    const [kept, removed] = await Promise.all(Object.entries(shared.grants).map(refresh));
    expect([kept.status, removed.json.error]).toEqual([200, "invalid_grant"]);
  });

  test("can delete a user whom that release stored", async () => {
    const { admin, octo } = shared;
    const events = async () => (await admin.call("/api/sso/internal/admin/trail/export")).text;
    expect([await rolesOf(octo), await events()]).toEqual([[], expect.stringContaining("Octo")]);
    expect((await admin.call(apiOf(octo), { method: "DELETE" })).status).toBe(200);
    expect([await rolesOf(octo), await events()]).toEqual([401, expect.not.stringMatching(/Octo|octo@/)]);
  });
});
