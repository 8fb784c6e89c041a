import Bowser from "bowser";
import type { ReactNode } from "react";
import type { Session } from "../lib/sessions/records.ts";
import { Name } from "./parts.tsx";

/** Returns words such as "Chrome on macOS". */
export function browserName(userAgent: string | undefined): string {
  if (!userAgent) return "Browser";
  const { browser, os } = Bowser.parse(userAgent);
  // For an agent that it does not know, Bowser gives the agent's own text, which whoever signed in could choose.
  const name = Object.values(Bowser.BROWSER_MAP).find((known) => known === browser.name) ?? "Browser";
  return os.name ? `${name} on ${os.name}` : name;
}

/** The browser, command line or app that holds a session. */
export function SessionHolder({ session: { client, grant, userAgent } }: { session: Session }): ReactNode {
  if (!grant) return client === "cli" ? "Command line" : browserName(userAgent);
  return (
    <>
      <Name name={grant.clientName} />
      <div className="muted">For {grant.audiences.join(", ")}</div>
    </>
  );
}
