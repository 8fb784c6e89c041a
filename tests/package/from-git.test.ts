// One journey: install the last commit from its git URL, make a project with it, and build on that project.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { listFiles } from "../../infra/build/files.ts";
import { executablePath } from "../support/browser.ts";
import { ROOT } from "../support/build.ts";
import { call } from "../support/client.ts";
import { start, useFolder } from "../support/command.ts";
import { eventually } from "../support/eventually.ts";
import { ask } from "../support/giving.ts";
import { snippet } from "../support/manual.ts";
import { apiOf, subOf } from "../support/roles.ts";
import { listen } from "../support/servers.ts";
import { addRules, installInto, SLOW, serve, succeed, USERS_ENV, writeFiles } from "./support.ts";

const installed = useFolder();
const project = join(useFolder(), "My App");

beforeAll(() => installInto(installed, `git+${pathToFileURL(ROOT)}`), SLOW);

test("npx realmgate local works, and the exports load", { timeout: SLOW }, async () => {
  const stack = await serve(installed, "npx", "realmgate", "local");
  onTestFinished(stack.stop);
  expect(await succeed(installed, "npx", "realmgate", "smoke", stack.url)).toContain(" 0 failed");
  const loading =
    'console.log(typeof (await import("realmgate/infra")).Authorizer, typeof (await import("realmgate/verify")).createVerifier, typeof (await import("realmgate/next")).requireCaller)';
  expect(await succeed(installed, process.execPath, "--input-type=module", "-e", loading)).toBe(
    "function function function\n",
  );
});

const RULES = `
    { prefix: "/api/reports", allow: [{ realm: "internal", role: "admin" }] },
    { prefix: "/reports", allow: staff },
    ${snippet("events.md", "ts(?=\\n// policy)").split("\n")[1]}`;

const OWN_FILES = {
  "api/reports/route.ts": snippet("protect-a-route.md", "ts(?=\\nimport)"),
  "api/reports/forgetful/route.ts": 'export const GET = () => Response.json("the figures");',
  "api/hooks/realmgate/route.ts": snippet("events.md", "ts(?=\\n// app/)"),
  "../lib/db.ts": `
    const tell = async (text: string) => void (await fetch(String(process.env.CHAT_URL), { method: "POST", body: JSON.stringify({ text }) }));
    export const saveUser = (user: { name: string }) => tell("saved " + user.name);
    export const removeUser = (sub: string) => tell("removed " + sub);`,
  "../components/manual-header.tsx": snippet("users.md", "tsx"),
  "../components/greeting.tsx": snippet("users.md", "tsx", "In the browser").replace("lib/auth-client", "lib/manual"),
  "../lib/manual.ts": snippet("users.md", "ts", "In the browser"),
  "../tests/reports.test.ts": snippet("test-your-app.md", "ts", "Unit tests"),
  "../tests/reports.spec.ts": snippet("test-your-app.md", "ts", "Browser tests"),
  "reports/page.tsx": "export default function Page() { return <p>the figures</p>; }",
  "notes.table.ts": `
    import { defineTable } from "realmgate/next";
    export default defineTable<{ text: string }>({ name: "notes", audit: true });`,
  "open/page.tsx": `
    import { connection } from "next/server";
    import { requireCaller } from "realmgate/next";
    import notes from "../notes.table";
    const key = { owner: "all", id: "note" };
    export default async function Page() {
      async function save() {
        "use server";
        const caller = await requireCaller({ method: "POST", path: "/reports" });
        await notes.put(key, { text: "saved by " + caller.name }, caller);
      }
      await connection();
      return <form action={save}>{(await notes.get(key))?.text ?? "no note"}</form>;
    }`,
};

describe("the starter from realmgate init, with routes of its own", () => {
  const [own, chat] = [{}, []];

  beforeAll(async () => {
    await succeed(installed, "npx", "realmgate", "init", project);
    own.made = listFiles(project);
    writeFiles(join(project, "app"), OWN_FILES);
    addRules(project, RULES);
    own.chat = await listen(async (request, response) => {
      chat.push((await json(request)).text);
      response.end();
    });
    const config = [
      "eventsPath=/api/hooks/realmgate",
      'assignableRoles={"public":["beta"]}',
      `appSecrets={"CHAT_URL":"${own.chat.url}"}`,
    ];
    own.stack = await serve(project, "npm", "start", "--", ...config.map((setting) => `--config=${setting}`));
    for (const persona of ["admin", "viewer"]) own[persona] = await own.stack.signedIn("internal", persona);
  }, SLOW);
  afterAll(() => Promise.all([own.stack?.stop(), own.chat?.stop()]));

  test("holds none of our sign-in code", () => {
    expect(own.made).toContain("app/page.tsx");
    const isSignIn = (path) =>
      /^(web|app\/sso|app\/api\/auth)\/|^(proxy|middleware)\./.test(path) ||
      /from "better-auth(?!\/(react|client)\b)|"jose"|#web|#authorizer/.test(readFileSync(join(project, path), "utf8"));
    expect(own.made.filter((path) => !path.startsWith("vendor/")).filter(isSignIn)).toEqual([]);
  });

  test("starts, under its own name, and passes the smoke test and the type checker", { timeout: SLOW }, async () => {
    expect(own.stack.outputs.authParameter).toBe("/my-app/local/auth");
    expect(await succeed(project, "npm", "run", "smoke", "--", own.stack.url)).toContain(" 0 failed");
    await succeed(project, "npm", "run", "typecheck");
    expect(await succeed(project, "npx", "realmgate", "explain")).toContain("/api/reports");
  });

  test("passes its unit test, and the manual's", { timeout: SLOW }, async () => {
    expect(await succeed(project, "npm", "test")).toMatch(/Tests.*2 passed/);
  });

  test.runIf(executablePath)("passes its browser tests, and the manual's", { timeout: SLOW }, async () => {
    const env = { ...USERS_ENV, CHROMIUM_PATH: executablePath };
    const { status, stdout, stderr } = await start("npm", ["run", "test:browser"], { cwd: project, env }).ended;
    expect([status, /5 passed/.test(stdout)], stdout + stderr).toEqual([0, true]);
  });

  test("with the manual's handler, learns of a new user, their request and their deletion", async () => {
    const octo = await own.stack.signedIn("public", "octo");
    await eventually(() => chat).toContain("saved Octo");
    await ask(octo, "beta", "<!channel> & all");
    await eventually(() => chat).toContain("Octo asks for beta: &lt;!channel&gt; &amp; all");
    await own.admin.call(apiOf(octo), { method: "DELETE" });
    await eventually(() => chat).toContain(`removed ${subOf(octo)}`);
    expect(own.stack.printed()).not.toContain("The stack calls");
  });

  test("protects routes and pages whose authors forgot to ask", async () => {
    const statusesAt = async (path) =>
      (await Promise.all([call(own.stack.url, path), own.viewer.call(path), own.admin.call(path)])).map(
        ({ status }) => status,
      );
    expect(await statusesAt("/api/reports")).toEqual([401, 403, 200]);
    expect(await statusesAt("/api/reports/forgetful")).toEqual([401, 403, 200]);
    expect(await statusesAt("/reports")).toEqual([401, 200, 200]);
  });

  test("judges a server action by the rule that it names, wherever it is posted", async () => {
    const [action] = /\$ACTION_ID_\w+/.exec((await own.viewer.call("/open")).text);
    const body = `--b\r\nContent-Disposition: form-data; name="${action}"\r\n\r\n\r\n--b--\r\n`;
    const headers = { "content-type": "multipart/form-data; boundary=b", origin: own.stack.url };
    await own.viewer.call("/open", { method: "POST", body, headers });
    expect((await own.viewer.call("/open")).text).toContain("no note");
    await own.admin.call("/open", { method: "POST", body, headers });
    expect((await own.viewer.call("/open")).text).toContain("saved by Admin");
  });
});
