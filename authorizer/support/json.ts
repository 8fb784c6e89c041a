export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function isStringList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === "string");
}

/** Keys and revocations load side by side, so a Lambda's 10 s hold this wait with room to answer. */
export const FETCH_TIMEOUT_MS = 4000;

export type GetJson = (url: string) => Promise<unknown>;

export const fetchJson: GetJson = async (url) => {
  const response = await fetch(url, { redirect: "manual", signal: AbortSignal.timeout(FETCH_TIMEOUT_MS) });
  if (response.status === 200) return response.json();
  await response.body?.cancel();
  throw new Error(`${url} answered ${response.status}`);
};
