import type { ReactNode } from "react";
import type { OwnRequest } from "#authorizer/stack/access-requests.ts";
import { Time } from "#web/components/client/time.tsx";
import { Card, Roles } from "#web/components/parts.tsx";
import { Table } from "#web/components/table.tsx";
import { ownRequestsOf } from "#web/lib/roles/requests.ts";
import type { FoundUser } from "#web/lib/users/find.ts";

const STATUSES: Record<OwnRequest["status"], string> = { pending: "Pending", granted: "Granted", declined: "Declined" };

const COLUMNS: Record<string, (request: OwnRequest) => ReactNode> = {
  Role: ({ role }) => <Roles roles={[role]} />,
  Status: ({ status, askAgainAt }) => (
    <>
      {STATUSES[status]}
      {askAgainAt && (
        <div className="muted">
          You can ask again after <Time at={askAgainAt} />
        </div>
      )}
    </>
  ),
  Page: ({ next }) => (next ? <a href={next}>{next}</a> : "–"),
};

export function OwnRequests({ realm, user }: FoundUser): ReactNode {
  const requests = ownRequestsOf(realm, user);
  if (requests.length === 0) return null;
  return (
    <Card title="Your requests for access">
      <Table rows={requests} keyOf={({ role }) => role} columns={COLUMNS} empty="None." />
    </Card>
  );
}
