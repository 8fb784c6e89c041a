// Users whom each release's own code stored, found by this one.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { userIdOf } from "../../web/lib/users/records.ts";
import { alertText, describeInBrowser, goto, signedInAt, useBrowser } from "../support/browser.ts";
import { useFolder } from "../support/command.ts";
import { eventually } from "../support/eventually.ts";
import { faulty } from "../support/faults.ts";
import { inspect } from "../support/pages.ts";
import { storeAsReleased } from "../support/released-users.ts";
import { useStack } from "../support/use-stack.ts";

const ADMIN = "/sso/internal/admin";

describeInBrowser.each(["first", "second"])("the users of the %s release", (release) => {
  const [stack, folder] = [useStack(), useFolder()];
  const newPage = useBrowser(stack);

  test("are all found, by a backfill that outlasts a fault and finishes by itself", async () => {
    const name = "Łukasz Żurawski";
    stack.newGitHubUser({ id: 4242, name, login: "old-timer" });
    // They sort first, and fill more than a step.
    const others = Array.from({ length: 110 }, (_, index) => ({
      accountId: String(index),
      name: `Early Bird${index}`,
    }));
    await storeAsReleased(stack, release, folder, [...others, { accountId: "4242", name, address: "lz@example.com" }]);
    const page = await signedInAt(await newPage(), ADMIN, "viewer");
    const shown = () => page.locator("tbody a").allInnerTexts();
    const isTermWrite = (request, body) =>
      /Put/.test(request.headers["x-amz-target"]) && body.includes("directory#terms");

    stack.intercept = faulty(
      "dynamodb",
      "fails",
      (request, body) => isTermWrite(request, body) && body.includes("bird50"),
    );
    await goto(page, `${ADMIN}?q=zurawski`);
    await eventually(() => alertText(page)).toMatch(/DynamoDB could not be reached/);

    const pace = { ms: 130, isHeld: true };
    stack.intercept = (service, request, _response, body) =>
      service === "dynamodb" && isTermWrite(request, body.toString()) && sleep(pace.ms, false);
    // With its repeats held back, the page stays as the first part of the backfill leaves it.
    await page.route(/_rsc=/, async (route) => {
      await eventually(() => pace.isHeld).toBe(false);
      await route.continue();
    });
    await goto(page, `${ADMIN}?q=zurawski`);
    await page.getByText("Some users may be missing").waitFor();
    expect([await shown(), await page.getByText("Nobody matches").count()]).toEqual([[], 0]);
    await inspect(page, "people-partial");
    await page.getByRole("searchbox").fill("typed meanwhile");
    Object.assign(pace, { ms: 0, isHeld: false });
    await eventually(shown).toEqual([name]);
    expect(await page.getByText("Some users may be missing").count()).toBe(0);
    expect(await page.getByRole("searchbox").inputValue()).toBe("typed meanwhile");

    const expected = { bird50: "Early Bird50", bird109: "Early Bird109" };
    for (const q of ["lukasz", "Łukasz Ż", "lz@", "@old-timer", userIdOf("public", "4242")]) expected[q] = name;
    for (const [q, found] of Object.entries(expected)) {
      await goto(page, `${ADMIN}?${new URLSearchParams({ q })}`);
      await eventually(shown).toEqual([found]);
    }
  }, 180_000);
});
