// The starter's header, and the pages that it links to.
import { expect, test } from "vitest";
import { signIn } from "../../testing/index.ts";
import { alertText, button, describeInBrowser, goto, useBrowser } from "../support/browser.ts";
import { eventually } from "../support/eventually.ts";
import { faulty } from "../support/faults.ts";
import { inspect } from "../support/pages.ts";
import { useStack } from "../support/use-stack.ts";

const PICTURE = "https://pictures.example/sample";
const DRAWING =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8"><path fill="#0f766e" d="M0 0h8v8H0z"/>' +
  '<g fill="#fff"><circle cx="4" cy="3" r="1.5"/><circle cx="4" cy="8" r="3"/></g></svg>';

describeInBrowser("the starter's header", () => {
  const stack = useStack();
  const newPage = useBrowser(stack);
  const links = (page) => page.getByRole("navigation").getByRole("link").allInnerTexts();
  const who = (page) => page.locator("nav > span").innerText();
  const session = (page) => page.locator("[aria-live]:not(#__next-route-announcer__)").first().innerText();

  async function pageOf(realm, persona, path = "/") {
    const page = await newPage();
    await page.context().route(PICTURE, (route) => route.fulfill({ contentType: "image/svg+xml", body: DRAWING }));
    if (realm) await signIn(page, realm, persona);
    await goto(page, path);
    return page;
  }

  const showsPicture = (page, within) =>
    eventually(() => page.locator(`${within} img`).evaluate(({ src, naturalWidth }) => naturalWidth > 0 && src)).toBe(
      PICTURE,
    );

  /** Better Auth's client asks again when its tab is shown, at most every few seconds. */
  const onReturn = (page) =>
    eventually(async () => {
      await page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
      return session(page);
    });

  test.each([
    ["a stranger", [], ["Home"], "Not signed in"],
    ["a GitHub user", ["public", "octo"], ["Home", "Profile"], "Octo"],
    ["a viewer", ["internal", "viewer"], ["Home", "Profile", "Users"], "Viewer"],
    ["an admin", ["internal", "admin"], ["Home", "Profile", "Last change", "Users"], "Admin"],
  ])("shows %s exactly the links that open", async (label, how, expected, name) => {
    const page = await pageOf(...how);
    expect([await links(page), await who(page)]).toEqual([expected, expect.stringContaining(name)]);
    await inspect(page, `header-${label.split(" ").at(-1)}`);
    const paths = { Home: "/", Profile: "/profile", "Last change": "/changes", Users: "/sso/internal/admin" };
    const opens = async ([, path]) => (await page.request.get(path, { maxRedirects: 0 })).ok();
    const verdicts = await Promise.all(Object.entries(paths).map(opens));
    expect(Object.keys(paths).filter((_, index) => verdicts[index])).toEqual(expected);
  });

  test("has a GitHub user's picture, and so has useSession", async () => {
    const page = await pageOf("public", stack.newGitHubUser({ name: "Robin Sample", avatar_url: PICTURE }));
    await showsPicture(page, "nav");
    await page.getByRole("link", { name: "Profile" }).dblclick();
    await showsPicture(page, "main");
    expect(await session(page)).toMatch(/Robin Sample\s+Roles: none/);
    await inspect(page, "profile");
    await page.goBack();
    await page.getByRole("heading", { name: "Two sign-ins, one policy" }).waitFor();
  });

  test("useSession has the roles, tells an outage from a sign-out, and follows another tab's", async () => {
    const page = await pageOf("internal", "viewer", "/profile");
    await eventually(() => session(page)).toMatch(/Viewer\s+Roles: viewer/);
    stack.intercept = faulty("dynamodb", "fails");
    await onReturn(page).toBe("Your session cannot be checked just now.");
    await inspect(page, "profile-outage");
    stack.intercept = undefined;
    await onReturn(page).toMatch(/Roles: viewer/);

    const other = await page.context().newPage();
    await goto(other, "/");
    await button(other, "Sign out").click();
    await eventually(() => links(other)).toEqual(["Home"]);
    await onReturn(page).toBe("You are no longer signed in.");
    await page.getByRole("link", { name: "Users" }).click();
    await page.waitForURL(/\/sso\/internal\?next=/);
  });

  test("the last change names its author, with their picture", async () => {
    const author = stack.newStaff({ name: "Sam Sample", roles: ["admin"], picture: PICTURE });
    const page = await pageOf("internal", "admin", "/changes");
    expect(await page.locator("main").innerText()).toContain("Nothing is saved yet.");
    await (await stack.signedIn("internal", author)).post("/api/sso/internal/value", { value: "<b>open</b> at nine" });
    await goto(page, "/changes");
    expect(await page.locator("main").innerText()).toMatch(/<b>open<\/b> at nine\s+Saved by\s+S\s+Sam Sample/);
    await showsPicture(page, "main");
    await inspect(page, "changes");
  });

  test("with DynamoDB down it says that it cannot tell, and does not ask the user to sign in", async () => {
    const page = await pageOf("public", "octo");
    stack.intercept = faulty("dynamodb", "fails");
    await eventually(() => goto(page, "/").then(() => who(page))).toBe("Sign-in cannot be checked");
    expect(await alertText(page)).toContain("You have not been signed out.");
    expect(await page.getByText(/Sign in with GitHub|Not signed in/).count()).toBe(0);
    await inspect(page, "home-outage");
    stack.intercept = undefined;
    await eventually(() => goto(page, "/").then(() => who(page))).toContain("Octo");
  });

  test.each([
    [["public", "nobody"], /personas\.json has no such persona for github/],
    [["internal", "other-tenant"], /the gate refused them \(\w/],
    [["internal", "admin", { provider: "okta" }], /no stand-in for a provider "okta"/],
    [["octo"], /needs a realm and a persona/],
  ])("signIn(page, ...%j) says why it failed", async (how, message) => {
    await expect(signIn(await newPage(), ...how)).rejects.toThrow(message);
  });
});
