// Reads a change to a user's assigned roles and requests as events.

import type { AuditEvent } from "#runtime/audit-event.ts";
import type { Access } from "../users/access.ts";

type AccessEvent = Pick<AuditEvent, "kind" | "role" | "detail">;

const KIND_BY_STATUS = {
  pending: "access-requested",
  granted: "access-approved",
  declined: "access-declined",
} as const;

export function accessEvents(
  before: Partial<Access>,
  { assignedRoles = [], accessRequests = [] }: Partial<Access>,
): AccessEvent[] {
  const { assignedRoles: heldBefore = [], accessRequests: askedBefore = [] } = before;
  const requests = accessRequests
    .filter(({ id, status }) => !askedBefore.some((earlier) => earlier.id === id && earlier.status === status))
    .map(({ role, status, reason }) => ({
      kind: KIND_BY_STATUS[status],
      role,
      detail: reason ? `${role}: ${reason}` : role,
    }));
  const given = assignedRoles
    .filter(({ role, until }) => !heldBefore.some((earlier) => earlier.role === role && earlier.until === until))
    .map(({ role, until }) => ({
      kind: "role-given" as const,
      role,
      detail: `${role}, ${until ? `until ${until.slice(0, 19).replace("T", " ")} UTC` : "for good"}`,
    }));
  const taken = heldBefore
    .filter(({ role }) => !assignedRoles.some((held) => held.role === role))
    .map(({ role }) => ({ kind: "role-taken" as const, role, detail: role }));
  return [...requests, ...given, ...taken];
}
