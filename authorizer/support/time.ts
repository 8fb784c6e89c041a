export const toSeconds = (ms: number): number => Math.floor(ms / 1000);

/**
 * Stops waiting for `work` after `ms`, for calls that take no abort signal.
 * @param whenLate Gives the result in that case. By default it is an error.
 */
export function within<T>(
  ms: number,
  work: Promise<T>,
  whenLate = (): T | Promise<T> => Promise.reject(new Error(`no answer within ${ms} ms`)),
): Promise<T> {
  let timer: ReturnType<typeof setTimeout>;
  const limit = new Promise<T>((resolve) => {
    timer = setTimeout(() => resolve(whenLate()), ms);
  });
  return Promise.race([work, limit]).finally(() => clearTimeout(timer));
}

const DAY_MS = 86_400_000;
const DAY_OR_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:\d\d))?$/;

export const UNTIL_EXPECTED = "must be a date such as 2027-01-31, or a time with its zone such as 2027-01-31T17:00Z";

/** Returns the ISO time at which something ends that lasts until a time, or through a day in UTC; or undefined for other text. */
export function endOf(until: string): string | undefined {
  const [, day = "", time, zone] = DAY_OR_TIME.exec(until.trim().toUpperCase()) ?? [];
  const midnight = Date.parse(day);
  // Date takes 30 February for a day in March.
  if (Number.isNaN(midnight) || !new Date(midnight).toISOString().startsWith(day)) return undefined;
  const end = time ? Date.parse(`${day}T${time}${zone}`) : midnight + DAY_MS;
  // A later year is written with a sign, and would not be read again.
  return Number.isNaN(end) ? undefined : new Date(Math.min(end, Date.UTC(9999, 11, 31))).toISOString();
}
