import { defineConfig } from "@playwright/test";

export default defineConfig({
  testMatch: "tests/**/*.spec.ts",
  globalSetup: "./tests/start-stack.ts",
  // Without CHROMIUM_PATH, get a browser with: npx playwright install chromium
  use: { baseURL: process.env.STACK_URL, launchOptions: { executablePath: process.env.CHROMIUM_PATH } },
});
