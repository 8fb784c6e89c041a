// What a user's record holds of the roles that admins gave them, and of those that they asked for.
import type { Actor } from "#runtime/store/actor.ts";

export interface AssignedRole {
  role: string;
  givenAt: string;
  by: Actor;
  /** An ISO time. Without it, the role is given for good. */
  until?: string;
}

export interface AccessRequest {
  id: string;
  role: string;
  status: "pending" | "granted" | "declined";
  /** When it got that status. */
  at: string;
  /** Kept here while it is pending, and afterwards in the audit log alone. */
  reason?: string;
  /** The page that the user was refused. */
  next?: string;
}

/** Each list has at most one entry for a role. */
export interface Access {
  assignedRoles: AssignedRole[];
  accessRequests: AccessRequest[];
}
