// The instants at which a filter's days begin and end. Node 24 has no Temporal, so Intl gives the offsets.
import type { EventFilter } from "./event.ts";

const SECOND_MS = 1000;
const DAY_MS = 86_400_000;
/** A later time is written with a sign, and would sort before every event. */
const LATEST = Date.parse("9999-12-31T23:59:59Z");

const offsetsOf = (timeZone: string) => new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });

export function isTimeZone(name: string): boolean {
  try {
    return Boolean(offsetsOf(name));
  } catch {
    return false;
  }
}

function wallClock(offsets: Intl.DateTimeFormat, instant: number): number {
  const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(offsets.format(instant)) ?? [];
  return instant + (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
}

/** When a zone's clocks first reach `midnight`. It bisects, since a change of clocks can skip or repeat that hour. */
function reached(midnight: number, timeZone: string): string {
  const offsets = offsetsOf(timeZone);
  let [early, late] = [midnight - DAY_MS, midnight + DAY_MS];
  while (late - early > SECOND_MS) {
    const middle = Math.floor((early + late) / 2 / SECOND_MS) * SECOND_MS;
    if (wallClock(offsets, middle) < midnight) early = middle;
    else late = middle;
  }
  return new Date(Math.min(late, LATEST)).toISOString();
}

/** Returns a filter's period as ISO times. `start` is inside the period, and `end` is not. */
export function periodOf({ from, to, timeZone = "UTC" }: EventFilter): { start?: string; end?: string } {
  return { start: from && reached(Date.parse(from), timeZone), end: to && reached(Date.parse(to) + DAY_MS, timeZone) };
}
