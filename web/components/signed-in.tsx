import type { ReactNode } from "react";
import type { Caller } from "#authorizer/tokens/caller.ts";
import { SessionProvider } from "./client/session.tsx";
import { labelsOf } from "./labels.ts";

/** Keeps the caller's token fresh while the page is open, and gives the components inside it `useSession`. */
export function SignedIn({ caller, children }: { caller: Caller; children: ReactNode }): ReactNode {
  const { realm, sub, exp } = caller;
  return (
    <SessionProvider key={sub} realm={realm} sub={sub} labels={labelsOf(caller)} secondsLeft={exp - Date.now() / 1000}>
      {children}
    </SessionProvider>
  );
}
