// A browser test against the whole local stack. Run it with `npm run test:browser`.
import { expect, test } from "@playwright/test";
import { signIn } from "realmgate/testing";

const VISITORS = [
  { links: ["Home"] },
  { realm: "public", persona: "octo", links: ["Home", "Profile"] },
  { realm: "internal", persona: "viewer", links: ["Home", "Profile", "Users"] },
  { realm: "internal", persona: "admin", links: ["Home", "Profile", "Last change", "Users"] },
] as const;

for (const visitor of VISITORS) {
  test(`the header shows ${"persona" in visitor ? visitor.persona : "a stranger"} what they may open`, async ({
    page,
  }) => {
    if ("persona" in visitor) await signIn(page, visitor.realm, visitor.persona);
    await page.goto("/");
    await expect(page.getByRole("navigation").getByRole("link")).toHaveText([...visitor.links]);
  });
}
