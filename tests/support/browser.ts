import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect } from "vitest";

/** The headless shell comes first: it opens no browser window for each context, which saves a third of a test's time. */
const NAMES = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const onPath = NAMES.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)));
export const executablePath = [
  process.env.CHROMIUM_PATH,
  ...onPath,
  "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
].find((path) => path && existsSync(path));

if (!executablePath) {
  const missing = "Chromium was not found. Install it, or set CHROMIUM_PATH.";
  if (process.env.CI) throw new Error(missing);
  process.stderr.write(`\n!!! THE BROWSER TESTS WERE SKIPPED. ${missing} !!!\n\n`);
}

/** What Playwright turns off. Chromium reads only the last --disable-features, so ours must repeat them. */
const PLAYWRIGHT_DISABLES = [
  "AvoidUnnecessaryBeforeUnloadCheckSync",
  "DestroyProfileOnBrowserClose",
  "HttpsUpgrades",
  "HttpsFirstBalancedModeAutoEnable",
  "LensOverlay",
  "MediaRouter",
  "PaintHolding",
  "SuppressFullscreenFromUnfocusedView",
  "ThirdPartyStoragePartitioning",
  "AvoidCorsURLLoaderRestartOnRedirect",
  "TcpPortRandomizationWin",
  "OptimizationHints",
  "NetworkTimeServiceQuerying",
  "AimEnabled",
  "PreconnectToSearch",
];
/** Each new context would render the address bar's popups, which costs more than most tests' own pages. */
const ADDRESS_BAR_POPUPS = ["WebUIOmniboxPopup", "WebUIOmniboxAimPopup"];
const args = [
  "--disable-gpu",
  "--disable-quic",
  `--disable-features=${[...PLAYWRIGHT_DISABLES, ...ADDRESS_BAR_POPUPS]}`,
];

export const describeInBrowser = describe.skipIf(!executablePath);

/** Each `newPage` is another user's browser. A script error or a blocked resource fails the test. */
export function useBrowser(stack) {
  const open = { browser: undefined, contexts: [], complaints: [] };
  beforeAll(async () => {
    open.browser = await chromium.launch({ executablePath, args });
  });
  afterEach(async () => {
    await Promise.all(open.contexts.splice(0).map((context) => context.close()));
    expect(open.complaints.splice(0)).toEqual([]);
  });
  afterAll(() => open.browser?.close());

  return async function newPage(options = {}) {
    const context = await open.browser.newContext({ baseURL: stack.url, ...options });
    open.contexts.push(context);
    context.on("weberror", (error) => open.complaints.push(error.error().message));
    context.on("console", (line) => /Content Security Policy/.test(line.text()) && open.complaints.push(line.text()));
    return context.newPage();
  };
}

export const button = (page, name) => page.getByRole("button", { name, exact: true });

/** Pages are rendered on the server, and their buttons work once React has taken over. */
export const ready = (page) =>
  page.waitForFunction(
    () =>
      Object.keys(document.querySelector("main") ?? {}).length > 0 ||
      // The guard's own page has no script.
      (document.readyState === "complete" && document.scripts.length === 0),
  );

export async function goto(page, path) {
  await page.goto(path);
  await ready(page);
}

/** From a realm's page, through the stand-in's list of personas, and back. */
export async function signIn(page, persona) {
  const { origin } = new URL(page.url());
  await ready(page);
  await page.getByRole("button", { name: /^Sign in with/ }).click();
  await page.locator(`a[href$="persona=${persona}"]`).click();
  await page.waitForURL((url) => url.origin === origin);
  await ready(page);
}

export async function signedInAt(page, path, persona) {
  await page.goto(path);
  await signIn(page, persona);
  return page;
}

/** The starter's home page, after a sign-in by its plain link. */
export async function atHomeAs(page, realm, persona) {
  await page.goto("/");
  const { origin } = new URL(page.url());
  await page.locator(`a[href^="/api/auth/${realm}/sign-in"]`).click();
  await page.locator(`a[href$="persona=${persona}"]`).click();
  await page.waitForURL(`${origin}/`);
  await ready(page);
  return page;
}

/** The page's own alerts, without Next.js's route announcer. */
export const alertText = (page) =>
  page
    .locator("main [role=alert]")
    .allInnerTexts()
    .then((texts) => texts.join(" "));
