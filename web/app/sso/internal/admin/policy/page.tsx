import type { Metadata } from "next";
import type { ReactNode } from "react";
import { describePolicy } from "#authorizer/policy/describe.ts";
import { guardContext } from "#runtime/support/guard-context.ts";
import { Card } from "#web/components/parts.tsx";
import { Table } from "#web/components/table.tsx";
import { requireAdmin } from "#web/lib/admin/access.ts";

export const metadata: Metadata = { title: "Policy" };

export default async function PolicyPage(): Promise<ReactNode> {
  await requireAdmin("GET");
  return (
    <Card title="Who may do what">
      <p className="muted">
        A path covers everything below it unless it is exact, and * is any one segment. A rule that lies inside another
        replaces it there. Where two merely overlap, both must admit the caller.
      </p>
      <Table
        rows={describePolicy(guardContext().site.policy)}
        keyOf={(row) => JSON.stringify(row)}
        columns={{ Path: ({ path }) => <code>{path}</code>, Who: ({ who }) => who, Methods: ({ methods }) => methods }}
        empty="The policy has no rules."
      />
    </Card>
  );
}
