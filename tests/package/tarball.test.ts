import { once } from "node:events";
import { existsSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, inject, onTestFinished, test } from "vitest";
import { ROOT } from "../support/build.ts";
import { bearer, call } from "../support/client.ts";
import { start, useFolder } from "../support/command.ts";
import { eventually } from "../support/eventually.ts";
import { snippet } from "../support/manual.ts";
import { installInto, SLOW, serve, succeed, USERS_ENV } from "./support.ts";

const BILLING = "https://billing.example.com";
const TSC = join(ROOT, "node_modules/typescript/bin/tsc");
const { tarball, user } = inject("packed");
const light = useFolder();
const shared = {};

function filesIn(folder) {
  const entries = readdirSync(join(folder, "node_modules"), { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile()).map(({ parentPath, name }) => join(parentPath, name));
  return new Map(files.map((file) => [file, statSync(file).mtimeMs]));
}

beforeAll(async () => {
  shared.installed = filesIn(user);
  shared.stack = await serve(user, "npx", "realmgate", "local", "--config", `audiences=${BILLING}`);
}, SLOW);
afterAll(() => shared.stack?.stop());

/** Tokens for billing: an admin's, a viewer's, and a GitHub user's. */
function billingTokens() {
  const users = [
    ["internal", "admin"],
    ["internal", "viewer"],
    ["public", "octo"],
  ];
  return Promise.all(
    users.map(
      async ([realm, persona]) =>
        (await (await shared.stack.signedIn(realm, persona)).refresh(realm, `?audience=${BILLING}`)).json.token,
    ),
  );
}

test("publint and attw pass", async () => {
  await succeed(ROOT, "publint", "run", "--strict", "--pack", "false", join(user, "node_modules/realmgate"));
  await succeed(ROOT, "attw", "--profile", "esm-only", tarball);
});

test("npx realmgate local serves the whole app, and writes nothing into node_modules", async () => {
  expect(await succeed(user, "npx", "realmgate", "smoke", shared.stack.url)).toContain(" 0 failed");
  const admin = await shared.stack.signedIn("internal", "admin");
  expect((await admin.post("/api/sso/internal/value", { value: "x" })).status).toBe(200);
  expect([...filesIn(user)].filter(([file, time]) => shared.installed.get(file) !== time)).toEqual([]);
});

test("it installs no TypeScript", () => {
  expect(existsSync(join(user, "node_modules/typescript"))).toBe(false);
});

test("too old a Node gets one line", async () => {
  const asNode20 = 'data:text/javascript,Object.defineProperty(process.versions,"node",{value:"20.0.0"})';
  const { status, stderr } = await start(
    process.execPath,
    ["--import", asNode20, "node_modules/.bin/realmgate", "local"],
    { cwd: user },
  ).ended;
  expect([status, stderr]).toEqual([1, "realmgate needs Node 24 or later, and this is Node 20.0.0.\n"]);
});

test("the exports load with their types, and leaving out the audience or the realm does not compile", async () => {
  const source = `
    import { Authorizer, Realmgate } from "realmgate/infra";
    import { defineTable, requireCaller } from "realmgate/next";
    import { createVerifier } from "realmgate/verify";
    const good = () => createVerifier({ auth: "", audience: "a" }).verify("", { realm: "internal" }).then(({ roles }) => roles.length);
    const noAudience = () => createVerifier({ auth: "" });
    const noRealm = () => createVerifier({ auth: "", audience: "a" }).verify("");
    const noPolicy = () => new Authorizer("a", { auth: "", audience: "a", restApi: { id: "", executionArn: "" } });
    const noMethod = () => requireCaller({ path: "/reports" });
    console.log(typeof Realmgate, typeof createVerifier, typeof defineTable);`;
  writeFileSync(join(user, "use.ts"), source);
  expect(await succeed(user, process.execPath, "use.ts")).toBe("function function function\n");
  const { stdout } = await start(
    process.execPath,
    [TSC, "--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext", "use.ts"],
    { cwd: user, env: USERS_ENV },
  ).ended;
  expect(stdout.match(/^use\.ts\(\d+/gm), stdout).toEqual(["use.ts(6", "use.ts(7", "use.ts(8", "use.ts(9"]);
});

test("realmgate/verify needs nothing of Node, Next.js, Pulumi or the AWS SDK", async () => {
  const stdin = { contents: 'export * from "realmgate/verify"', resolveDir: user };
  const { metafile } = await build({
    stdin,
    bundle: true,
    write: false,
    platform: "browser",
    format: "esm",
    metafile: true,
  });
  const packages = Object.keys(metafile.inputs).flatMap((file) => /.*node_modules\/([^/]+)/.exec(file)?.[1] ?? []);
  expect([...new Set(packages)].sort()).toEqual(["cookie", "jose", "realmgate"]);
});

test("the verifier's own package is under 1 MB, has the same exports, and runs the manual's snippet", {
  timeout: SLOW,
}, async () => {
  await succeed(ROOT, "npm", "pack", "./verifier", "--pack-destination", light);
  const packed = join(light, readdirSync(light)[0]);
  await installInto(light, packed);
  await succeed(ROOT, "attw", "--profile", "esm-only", packed);
  expect([...filesIn(light).keys()].reduce((bytes, file) => bytes + statSync(file).size, 0)).toBeLessThan(1_000_000);
  const exportsOf = (folder, name) =>
    succeed(folder, process.execPath, "--input-type=module", "-e", `console.log(Object.keys(await import("${name}")))`);
  expect(await exportsOf(light, "realmgate-verify")).toBe(await exportsOf(user, "realmgate/verify"));

  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  writeFileSync(join(light, "server.js"), snippet("other-teams.md", "js"));
  const env = { PORT: String(port), REALMGATE_AUTH: JSON.stringify(shared.stack.outputs.auth) };
  onTestFinished(start(process.execPath, ["server.js"], { cwd: light, env }).stop);
  const statusOf = async (path, token) => (await call(`http://127.0.0.1:${port}`, path, token && bearer(token))).status;
  await eventually(() => statusOf("/invoices")).toBe(401);
  const tokens = await billingTokens();
  expect(await Promise.all(tokens.map((token) => statusOf("/invoices?page=1", token)))).toEqual([200, 403, 401]);
  expect(await statusOf("/other/../invoices", tokens[0])).toBe(403);
});

test("the manual's Python snippet works", { timeout: SLOW }, async () => {
  await succeed(
    user,
    "python3",
    "-m",
    "pip",
    "install",
    "--quiet",
    "--disable-pip-version-check",
    "--target",
    "python",
    "pyjwt[crypto]",
  );
  const driver = `
for token in os.environ["TOKENS"].split():
    try: print(verify(token)["roles"])
    except jwt.PyJWTError as error: print(type(error).__name__)`;
  const ownAudience = (await shared.stack.signedIn("internal", "admin")).token("internal");
  const env = {
    PYTHONPATH: "python",
    REALMGATE_AUTH: JSON.stringify(shared.stack.outputs.auth),
    TOKENS: [...(await billingTokens()), ownAudience].join(" "),
  };
  const { stdout, stderr } = await start("python3", ["-c", snippet("other-teams.md", "python") + driver], {
    cwd: user,
    env,
  }).ended;
  expect(stdout.trim().split("\n"), stderr).toEqual([
    "['admin']",
    "['viewer']",
    "PyJWKClientError",
    "InvalidAudienceError",
  ]);
});
