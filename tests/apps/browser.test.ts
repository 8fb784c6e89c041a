import { expect, test } from "vitest";
import { button, describeInBrowser, goto, ready, signedInAt, signIn, useBrowser } from "../support/browser.ts";
import { useApp } from "./use-app.ts";

const shows = (page, text) => page.getByText(text).first().waitFor();

describeInBrowser("an app that has no script of ours", () => {
  const stack = useApp("mixed");
  const newPage = useBrowser(stack);

  test("a static page's button works, and a link leads through the sign-in and back", async () => {
    const page = await newPage();
    await goto(page, "/");
    await button(page, "Count 0").click();
    await shows(page, "Count 1");
    await page.getByRole("link", { name: "Reports" }).click();
    await page.waitForURL("**/sso/internal?next=%2Freports");
    await signIn(page, "admin");
    expect(await page.locator("main").innerText()).toBe("PRIVATE-static");
  });

  test("the app's router hands over to the gate's pages", async () => {
    const page = await newPage();
    await goto(page, "/");
    await page.getByRole("link", { name: "Account" }).click();
    await shows(page, "Sign in with GitHub");
    expect(await page.locator("header.site").count()).toBe(1);
  });

  test("a refused navigation shows the roles needed", async () => {
    const page = await signedInAt(await newPage(), "/edit", "viewer");
    await goto(page, "/");
    await page.getByRole("link", { name: "Reports" }).click();
    await shows(page, "This needs the role admin, and you hold viewer.");
    expect(page.url()).toBe(`${stack.url}/reports`);
  });

  test.each([
    ["the guard", "/edit"],
    ["requireCaller", "/"],
  ])("an action that %s refuses shows the roles needed, or the sign-in once the session has gone", async (_, path) => {
    const page = await signedInAt(await newPage(), "/edit", "viewer");
    await goto(page, path);
    await button(page, "Save").click();
    await shows(page, "This needs the role admin, and you hold viewer.");

    await goto(page, path);
    await page.context().clearCookies();
    await button(page, "Save").click();
    await page.waitForURL((url) => url.pathname === "/sso/internal");
    await shows(page, "Staff sign-in");
    await signIn(page, "admin");
    expect(page.url()).toBe(stack.url + path);
  });

  test.each([
    ["/edit", "PRIVATE-static"],
    ["/", "wiki-saved-by-Admin"],
  ])("an action on %s runs after the token has gone", async (path, result) => {
    const page = await signedInAt(await newPage(), "/edit", "admin");
    await goto(page, path);
    await page.context().clearCookies({ name: "__auth_jwt_internal" });
    await button(page, "Save").click();
    await shows(page, result);
    expect((await page.context().cookies()).map(({ name }) => name)).toContain("__auth_jwt_internal");
  });
});

describeInBrowser("a Pages Router app", () => {
  const stack = useApp("localised");
  const newPage = useBrowser(stack);

  test("a link leads through the sign-in and back, in its locale", async () => {
    const page = await newPage();
    await page.goto("/de");
    await ready(page);
    await page.getByRole("link", { name: "Admin" }).click();
    await page.waitForURL("**/sso/internal?next=%2Fde%2Fadmin");
    await signIn(page, "admin");
    expect(await page.locator("main").innerText()).toBe("PRIVATE-de");
  });
});
