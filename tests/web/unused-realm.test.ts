import { expect, test, vi } from "vitest";
import { DEFAULT_ADMISSION } from "../../authorizer/stack/admission.ts";
import { inProcess } from "../support/in-process.ts";

const SITE = "https://app.example.com";
vi.stubEnv("BETTER_AUTH_URL", SITE);
vi.stubEnv("TOKEN_SETTINGS", JSON.stringify({ audiences: [] }));
vi.stubEnv("REALMGATE_ADMISSION", JSON.stringify({ ...DEFAULT_ADMISSION, realms: ["public"] }));

test.each([
  ["GET", "sign-in", 404, "unused-realm"],
  ["POST", "sign-in/social", 404, "unused-realm"],
  ["POST", "device/code", 404, "unused-realm"],
  ["GET", "token", 401, "no-session"],
])("in a realm that is left out, %s %s answers %i", async (method, endpoint, status, reason) => {
  expect(await inProcess(SITE, `/api/auth/internal/${endpoint}`, { method })).toMatchObject({
    status,
    json: { reason },
  });
});
