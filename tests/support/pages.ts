// Set SCREENSHOTS to a folder to keep a picture of each page too.
import { join } from "node:path";
import axe from "axe-core";
import { expect } from "vitest";
import { goto } from "./browser.ts";
import { eventually } from "./eventually.ts";

const SIZES = { wide: { width: 1100, height: 720 }, narrow: { width: 360, height: 720 } };

/** Runs in the page. Every rule is checked, but describing and sending what passed would take longer than that. */
const findViolations = async () => (await window.axe.run({ preload: false, resultTypes: ["violations"] })).violations;

/** A page must pass axe, and fit, wide and narrow, light and dark. */
export async function inspect(page, name, path) {
  if (path) await goto(page, path);
  if (name !== "loading") await eventually(() => page.getByText(/Loading…|Connecting/).count()).toBe(0);
  await page.evaluate(axe.source);
  for (const [size, viewport] of Object.entries(SIZES)) {
    for (const colorScheme of ["light", "dark"]) {
      await page.setViewportSize(viewport);
      await page.emulateMedia({ colorScheme });
      const label = `${name}-${size}-${colorScheme}`;
      const violations = await page.evaluate(findViolations);
      expect(
        violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
        label,
      ).toEqual([]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth), label).toBeLessThanOrEqual(
        viewport.width,
      );
      if (process.env.SCREENSHOTS)
        await page.screenshot({
          path: join(process.env.SCREENSHOTS, `${label}.png`),
          fullPage: true,
          caret: "initial",
        });
    }
  }
}
