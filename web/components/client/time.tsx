"use client";
import { type ReactNode, useEffect, useState } from "react";

/** Shows a time, by default in the reader's time zone, which the server does not know; it sends UTC. Either way the zone is named. */
export function Time({ at, timeZone }: { at: string | number; timeZone?: string }): ReactNode {
  const iso = new Date(at).toISOString();
  const [isInBrowser, setInBrowser] = useState(false);
  useEffect(() => setInBrowser(true), []);
  const text = isInBrowser
    ? new Date(at).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "long", timeZone })
    : `${iso.slice(0, 19).replace("T", " ")} UTC`;
  return <time dateTime={iso}>{text}</time>;
}
