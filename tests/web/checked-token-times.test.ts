import { expect, test, vi } from "vitest";
import { checkedTokenTimes } from "../../web/lib/sessions/provider-checks.ts";

vi.stubEnv("TOKEN_SETTINGS", JSON.stringify({ tokenTtlSeconds: 900, entraGraceSeconds: 600 }));
const timesAt = (now, hasFailed) =>
  checkedTokenTimes(
    { checkedAt: 0, failure: hasFailed && { reason: "entra-unavailable", message: "Entra could not be reached" } },
    now,
  );

test.each([
  [30, false, 900],
  [675, true, 900],
  [890, true, 950],
  [1490, true, 1500],
])("%i s after Entra gave the roles (failing: %s), a token ends at %i", (now, hasFailed, exp) => {
  expect(timesAt(now, hasFailed)).toEqual({ iat: exp - 900, exp });
});

test("past the grace there is no token", () => {
  expect(() => timesAt(1500, true)).toThrow("Entra could not be reached");
});
