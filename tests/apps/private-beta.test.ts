// A product with GitHub alone, whose owner chooses who gets in.
import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { DEVICE_GRANT_TYPE } from "../../web/lib/oauth-server/metadata.ts";
import {
  alertText,
  button,
  describeInBrowser,
  goto,
  ready,
  signedInAt,
  signIn,
  useBrowser,
} from "../support/browser.ts";
import { bearer, form } from "../support/client.ts";
import { realmgate, startRealmgate, useFolder } from "../support/command.ts";
import { eventually } from "../support/eventually.ts";
import { inspect } from "../support/pages.ts";
import { useApp } from "./use-app.ts";

const ADMIN = "/sso/internal/admin";
const SECRET = "s".repeat(32);
const CLIENTS = [
  { id: "offboarding", realm: "public", roles: ["admin"], admin: true },
  { id: "notes", realm: "public", name: "Notes" },
];
const stack = useApp(
  "beta",
  { clients: JSON.stringify(CLIENTS), clientSecrets: JSON.stringify({ offboarding: SECRET }) },
  { hasStaff: false },
);
const configHome = useFolder();

test("the staff's realm has no tab, page, advice or sign-in", async () => {
  const pages = await Promise.all(
    ["/sso/public", "/sso/internal", "/sso/internal/device"].map((path) => stack.client().open(path)),
  );
  expect(pages.map(({ status }) => status)).toEqual([200, 404, 404]);
  for (const { text } of pages) expect(text).not.toMatch(/Entra|Microsoft|Staff|href="\/sso\/internal"/);
  const started = await stack.client().post("/api/auth/internal/sign-in/social", { provider: "microsoft" });
  expect(started.status).toBe(401);
});

test("smoke, explain and login take the one realm", async () => {
  const options = { cwd: stack.dir, env: { XDG_CONFIG_HOME: configHome } };
  const checks = JSON.parse((await realmgate(["smoke", stack.url, "--json"], options)).stdout);
  expect(checks.filter(({ ok, name }) => !ok || /internal|realms/.test(name))).toEqual([]);
  expect(checks.map(({ name }) => name)).toContain("public API refuses strangers");
  expect((await realmgate(["explain", "GET", "/reports", "--role", "beta"], options)).stdout).toMatch(/^Allowed/);
  const login = startRealmgate(["login", stack.url], options);
  await eventually(() => login.stdout).toContain("/sso/public/device");
  await login.stop();
});

test("an address in Pulumi.yaml admits its user, whom a machine then offboards", async () => {
  const pat = await stack.signedIn("public", stack.newGitHubUser({}, [{ email: "pat@example.com", verified: true }]));
  expect((await pat.open("/reports")).text).toContain("who holds beta");
  const credentials = { grant_type: "client_credentials", client_id: "offboarding", client_secret: SECRET };
  const asMachine = bearer((await stack.call("/api/auth/public/oauth/token", form(credentials))).json.access_token);
  const [{ realm, sub }] = (await stack.call(`/api${ADMIN}/people?q=pat@example.com`, asMachine)).json.items;
  expect((await stack.call(`/api${ADMIN}/people/${realm}/${sub}`, { method: "DELETE", ...asMachine })).status).toBe(
    200,
  );
  expect((await pat.refresh("public")).status).toBe(401);
});

describeInBrowser("in a browser", () => {
  const newPage = useBrowser(stack);
  const MAC =
    "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36";
  const card = (page, name) => page.getByRole("region", { name, exact: true });
  const rowsOf = (page, name) => card(page, name).locator("tbody tr").allInnerTexts();
  const shows = (page, text) => page.getByText(text).first().waitFor();

  async function askedBy(user, reason) {
    const page = await signedInAt(await newPage(), "/reports", stack.newGitHubUser(user));
    await page.getByLabel("Why do you need access?").fill(reason);
    await button(page, "Ask for access").click();
    await shows(page, "is pending");
    return page;
  }

  test("from a stranger's refusal to their deleting the account", { timeout: 240_000 }, async () => {
    const page = await newPage({ userAgent: MAC });
    const picture =
      '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><path d="M0 0h9v9H0z" fill="#c60"/></svg>';
    await page.route("https://pictures.example/*", (route) =>
      route.fulfill({ contentType: "image/svg+xml", body: picture }),
    );
    const labels = { name: "Robin Sample", email: "robin@example.com", avatar_url: "https://pictures.example/robin" };
    await inspect(page, "beta-sign-in", "/reports?week=2");
    await signIn(page, stack.newGitHubUser(labels));
    await inspect(page, "beta-refused");
    await page.getByLabel("Why do you need access?").fill("I <b>test</b> reports");
    await page.keyboard.press("Tab");
    await page.keyboard.press("Enter");
    await shows(page, "Your request for the role beta is pending");
    await inspect(page, "beta-pending");

    const owner = await signedInAt(await newPage(), ADMIN, "octo");
    await owner.getByRole("link", { name: "Requests 1" }).click();
    await shows(owner, "I <b>test</b> reports");
    await inspect(owner, "beta-requests");
    const userPage = await owner.getByRole("link", { name: "Robin Sample" }).getAttribute("href");
    await owner.getByLabel("For how long").selectOption("For a day");
    await button(owner, "Approve").dblclick();
    await shows(owner, "Nobody is waiting");
    expect([await alertText(owner), await owner.locator(".count").count()]).toEqual(["", 0]);

    await page.getByRole("link", { name: "Check again" }).click();
    await shows(page, "Reports for Robin Sample, who holds beta");
    expect(page.url()).toBe(`${stack.url}/reports?week=2`);

    await inspect(owner, "beta-user", userPage);
    expect([await rowsOf(owner, "Roles"), await rowsOf(owner, "Live sessions")]).toEqual([
      [expect.stringMatching(/beta\s+Given by Octo/)],
      [expect.stringContaining("Chrome on macOS")],
    ]);
    const ends = await card(owner, "Roles").locator("time").getAttribute("datetime");
    expect((Date.parse(ends) - Date.now()) / 3_600_000).toBeCloseTo(24, 0);

    await inspect(page, "beta-account", "/sso/public");
    expect([await page.title(), await page.locator(".avatar img").evaluate((image) => image.naturalWidth > 0)]).toEqual(
      ["Account · Acme", true],
    );
    expect(await rowsOf(page, "Your requests for access")).toEqual([
      expect.stringMatching(/beta\s+Granted\s+\/reports\?week=2/),
    ]);

    await button(page, "Delete my account").dblclick();
    await inspect(page, "beta-confirm");
    await page.keyboard.press("Escape");
    await button(page, "Delete my account").click();
    await page.context().setOffline(true);
    await button(page, "Delete for good").click();
    await shows(page, "The server could not be reached");
    await page.context().setOffline(false);
    await button(page, "Delete for good").click();
    await shows(page, "Your account has been deleted.");
    await goto(page, "/reports");
    await shows(page, "You are not signed in");
    expect(await page.getByText("has been deleted").count()).toBe(0);

    await stack.local.streams.drained();
    await inspect(owner, "beta-trail", `${ADMIN}/trail`);
    const log = await owner.locator("main").innerText();
    expect(log).toMatch(/User deleted.*Role given.*Request approved.*Access requested/s);
    expect(log).not.toMatch(/Robin|robin@|test<\/b>/);
    await inspect(owner, "beta-deleted-user", userPage);
  });

  test("a request is declined, a stale tab decides nothing, and a role is given and taken by hand", async () => {
    const page = await askedBy({ name: "Quinn Sample" }, "Please");
    const owner = await signedInAt(await newPage(), `${ADMIN}/requests`, "octo");
    const userPage = await owner.getByRole("link", { name: "Quinn Sample" }).getAttribute("href");
    const stale = await owner.context().newPage();
    await goto(stale, `${ADMIN}/requests`);
    await button(owner, "Decline").click();
    await shows(owner, "Nobody is waiting");
    await button(stale, "Approve").click();
    await shows(stale, "may have been decided already");
    await page.goBack();
    await page.reload();
    await shows(page, "was declined. You can ask again after");
    expect(await button(page, "Ask for access").count()).toBe(0);

    await goto(owner, userPage);
    await owner.getByLabel("For how long").selectOption("Until a date");
    await button(owner, "Give role").click();
    await shows(owner, "Choose the last day.");
    await owner.getByLabel("Last day").fill("2099-01-31");
    await button(owner, "Give role").click();
    await shows(owner, "Given by Octo");
    await page.reload();
    await shows(page, "who holds beta");
    await button(owner, "Take away beta").click();
    await shows(owner, "No role.");
    await eventually(async () => (await page.goto("/reports")).status()).toBe(403);

    await button(owner, "Delete user").click();
    await button(owner, "Delete for good").click();
    await card(owner, "Deleted user").waitFor();
  });

  test("the account page lists browsers, logins and apps, newest first, and ends each", async () => {
    const persona = stack.newGitHubUser();
    const other = await stack.signedIn("public", persona);
    const page = await signedInAt(await newPage({ userAgent: MAC }), "/sso/public", persona);
    const approve = ({ user_code: userCode }) =>
      other.post("/api/auth/public/device/decide", { userCode, approve: true });
    const tokens = [];
    for (const _ of [1, 2]) {
      const { json } = await stack.call("/api/auth/public/oauth/device", form({ client_id: "notes" }));
      await approve(json);
      const fields = {
        client_id: "notes",
        grant_type: DEVICE_GRANT_TYPE,
        device_code: json.device_code,
      };
      tokens.push((await stack.call("/api/auth/public/oauth/token", form(fields))).json.access_token);
    }
    const { json: code } = await stack.client().post("/api/auth/public/device/code");
    await approve(code);
    await stack.client().post("/api/auth/public/device/token", { device_code: code.device_code });

    const title = "Browsers, command lines and apps";
    await inspect(page, "beta-sessions", "/sso/public");
    const starts = ["Command line", "Notes", "Chrome on macOS This browser", "Browser"];
    expect(await rowsOf(page, title)).toEqual(starts.map((start) => expect.stringMatching(new RegExp(`^${start}`))));
    expect(await page.locator("main").innerText()).not.toMatch(/token/i);
    const end = (hasText) => button(card(page, title).getByRole("row").filter({ hasText }), "End").click();

    const stranger = await stack.signedIn("public", stack.newGitHubUser());
    const others = { id: decodeJwt(other.token("public")).sid };
    expect((await stranger.post("/api/auth/public/end-session", others)).status).toBe(404);
    await end(/^Notes/);
    await eventually(() => rowsOf(page, title)).toHaveLength(3);
    for (const token of tokens)
      expect((await stack.call("/api/auth/public/oauth/userinfo", bearer(token))).status).toBe(401);
    await end(/^Browser/);
    await eventually(async () => (await other.refresh("public")).status).toBe(401);
    await ready(page);
    await end(/This browser/);
    await shows(page, "You are not signed in");
  });
});
