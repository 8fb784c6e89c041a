import { afterAll, expect, test, vi } from "vitest";
import { revocationList, revoke } from "../../web/lib/sessions/revocation-list.ts";
import { startAuthTable } from "../support/dynalite.ts";

const table = await startAuthTable();
vi.stubEnv("BETTER_AUTH_SECRET", "a sample secret of thirty-two characters");
vi.stubEnv("TOKEN_SETTINGS", JSON.stringify({ keyGeneration: 1, keyRotationDays: 30 }));
vi.useFakeTimers({ toFake: ["Date"] });
afterAll(() => {
  vi.useRealTimers();
  table.stop();
});

test.each([0, 1])(
  "a session listed twice, %i ms apart, stays until the later of its tokens has expired",
  async (ms) => {
    const [sid, now] = [`session-${ms}`, Math.floor(Date.now() / 1000)];
    await revoke("public", { id: sid, tokensExpireAt: now + 900 });
    vi.setSystemTime(Date.now() + ms);
    await revoke("public", { id: sid, tokensExpireAt: now + 60 });
    vi.setSystemTime((now + 905) * 1000);
    expect((await revocationList("public")).sessions).toEqual([sid]);
    vi.setSystemTime((now + 910) * 1000);
    expect((await revocationList("public")).sessions).toEqual([]);
  },
);
