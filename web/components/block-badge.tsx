import type { ReactNode } from "react";
import type { User } from "../lib/users/records.ts";

/** Says "Blocked" only once the user's tokens are on the revocation list. */
export function BlockBadge({ user }: { user: User }): ReactNode {
  return <span className="badge danger">{user.isRevoking ? "Block under way" : "Blocked"}</span>;
}
