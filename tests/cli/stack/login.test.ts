import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { bearer } from "../../support/client.ts";
import { realmgate, startRealmgate, useFolder } from "../../support/command.ts";
import { eventually } from "../../support/eventually.ts";
import { useStack } from "../../support/use-stack.ts";

const stack = useStack({ audiences: "billing" });
const options = { env: { XDG_CONFIG_HOME: useFolder() } };
const folder = join(options.env.XDG_CONFIG_HOME, "realmgate");
const decide = (client, realm, userCode, approve = true) =>
  client.post(`/api/auth/${realm}/device/decide`, { userCode, approve });

async function login(realm, browser, approve) {
  const running = startRealmgate(["login", `${stack.url.toUpperCase()}/sso/${realm}/`, "--realm", realm], options);
  await eventually(() => running.stdout).toContain("Waiting");
  const [, code] = /code (\w{4}-\w{4})/.exec(running.stdout);
  expect((await decide(browser, realm, code.toLowerCase(), approve)).status).toBe(200);
  return running.ended;
}

test("login, token and logout, with the credential readable by its owner alone", async () => {
  const browser = await stack.signedIn("internal", "admin");
  const { status, stdout } = await login("internal", browser, true);
  const file = join(folder, readdirSync(folder)[0]);
  const { session } = JSON.parse(readFileSync(file, "utf8"));
  expect([status, statSync(folder).mode & 0o777, statSync(file).mode & 0o777]).toEqual([0, 0o700, 0o600]);
  expect(stdout).not.toContain(session);

  const token = (await realmgate(["token"], options)).stdout.trim();
  const statusFor = async () => (await stack.call("/api/sso/internal/value", bearer(token))).status;
  expect(await statusFor()).toBe(200);
  const forBilling = JSON.parse(
    (await realmgate(["token", stack.url, "--audience", "billing", "--json"], options)).stdout,
  );
  expect(decodeJwt(forBilling.token)).toMatchObject({ aud: "billing", roles: ["admin"] });
  expect(await realmgate(["token", "--audience", "other"], options)).toMatchObject({ status: 1, stdout: "" });
  expect((await stack.call("/api/auth/internal/token", bearer(session.split(".")[0]))).status).toBe(401);

  expect([(await realmgate(["logout"], options)).status, readdirSync(folder)]).toEqual([0, []]);
  await eventually(statusFor).toBe(401);
  expect((await browser.refresh("internal")).status).toBe(200);
});

test("a denied code signs nothing in, and an ended session says what to run", async () => {
  const browser = await stack.signedIn("public", "octo");
  expect(await login("public", browser, false)).toMatchObject({ status: 1, stderr: expect.stringMatching(/denied/i) });
  await login("public", browser, true);
  writeFileSync(join(folder, "broken.json"), "{");
  expect(await realmgate(["token"], options)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("broken.json"),
  });
  await browser.post("/api/auth/public/sign-out-everywhere");
  expect((await realmgate(["token"], options)).stderr).toContain(`realmgate login ${stack.url} --realm public`);
});

test("a code needs a browser of its own realm, works once, and gives a session that ends with the approving one's limit", async () => {
  const [browser, member] = [await stack.signedIn("internal", "viewer"), await stack.signedIn("public", "octo")];
  const newCode = async () => (await stack.client().post("/api/auth/internal/device/code")).json;
  const { user_code, device_code } = await newCode();
  expect([
    (await decide(member, "internal", user_code)).status,
    (await decide(member, "public", user_code)).status,
  ]).toEqual([401, 404]);
  await decide(browser, "internal", user_code);
  const redeem = () => stack.client().post("/api/auth/internal/device/token", { device_code });
  const { access_token } = (await redeem()).json;
  expect((await redeem()).status).toBe(400);

  const commandLine = stack.client();
  commandLine.cookies.set("realmgate_internal.session_token", encodeURIComponent(access_token));
  expect((await decide(commandLine, "internal", (await newCode()).user_code)).status).toBe(401);
  const { sub } = decodeJwt(browser.token("internal"));
  const sessions = (await stack.items("AUTH_TABLE")).filter(
    ({ pk, userId }) => pk.startsWith("session#") && userId === sub,
  );
  expect(sessions.map(({ signedInAt }) => signedInAt)).toEqual([sessions[0].signedInAt, sessions[0].signedInAt]);
});
