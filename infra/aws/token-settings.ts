import type { CheckedSettings } from "../config/check.ts";

/** Returns `TOKEN_SETTINGS` for the gate and the finisher, which `web/lib/config/settings.ts` reads. */
export function tokenSettingsOf(settings: CheckedSettings): string {
  const { tokenTtlSeconds, audiences, entraGraceSeconds, keyRotationDays, keyGeneration } = settings;
  const sessions = {
    public: { idleSeconds: settings.publicSessionIdleSeconds, maxSeconds: settings.publicSessionMaxSeconds },
    internal: { idleSeconds: settings.staffSessionIdleSeconds, maxSeconds: settings.staffSessionMaxSeconds },
  };
  return JSON.stringify({ tokenTtlSeconds, audiences, sessions, entraGraceSeconds, keyRotationDays, keyGeneration });
}
