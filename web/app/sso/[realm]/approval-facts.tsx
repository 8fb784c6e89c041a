import type { ReactNode } from "react";
import type { Caller } from "#authorizer/tokens/caller.ts";
import { Name, Roles } from "#web/components/parts.tsx";
import type { ClientGrant } from "#web/lib/sessions/records.ts";

/** Who would act, as whom, and where. */
export function approvalFacts(caller: Caller, grant: ClientGrant | undefined): Record<string, ReactNode> {
  return {
    ...(grant && { App: <Name name={grant.clientName} />, Service: grant.audiences.join(", ") }),
    "Acts as": (
      <>
        <Name name={caller.name} /> <span className="muted">{caller.email}</span>
      </>
    ),
    ...((caller.realm === "internal" || caller.roles.length > 0) && { "With roles": <Roles roles={caller.roles} /> }),
  };
}
