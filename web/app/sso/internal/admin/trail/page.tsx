import type { Metadata } from "next";
import type { ReactNode } from "react";
import { withQuery } from "#authorizer/support/links.ts";
import { checked } from "#runtime/http/body.ts";
import { Loaded } from "#web/components/loaded.tsx";
import { Card, Identifiers, Name } from "#web/components/parts.tsx";
import { requireAdmin } from "#web/lib/admin/access.ts";
import { ADMIN_PATH, userPath } from "#web/lib/admin/paths.ts";
import { findRecordBySub } from "#web/lib/admin/search.ts";
import { AUDIT_PAGE_SIZE, type EventFilter } from "#web/lib/audit/event.ts";
import { labeller } from "#web/lib/audit/labels.ts";
import { periodOf } from "#web/lib/audit/period.ts";
import { AuditQuery } from "#web/lib/audit/query.ts";
import { readAuditLog } from "#web/lib/audit/read.ts";
import type { PageProps, Query } from "#web/lib/http/page-props.ts";
import { Events } from "./events.tsx";
import { Filters } from "./filters.tsx";

export const metadata: Metadata = { title: "Audit log" };

async function userFilter({ person: sub, ...rest }: EventFilter): Promise<ReactNode> {
  if (!sub) return <p className="muted">To see one user's events, choose their name here or under Users.</p>;
  const found = await findRecordBySub(sub);
  const { name = sub, address, login, isDeleted } = found?.user ?? {};
  const shown = isDeleted ? "a deleted user" : <Name name={name} />;
  return (
    <div className="notice">
      Events by or about {found ? <a href={ADMIN_PATH + userPath(found.realm, sub)}>{shown}</a> : shown}.{" "}
      <a href={withQuery(`${ADMIN_PATH}/trail`, rest)}>Show everybody's</a>
      <Identifiers sub={sub} address={address} login={login} />
    </div>
  );
}

async function auditLog(query: Query): Promise<ReactNode> {
  const { before, ...filter } = checked(AuditQuery, query);
  const [{ items, next }, userNote] = await Promise.all([
    readAuditLog(filter, AUDIT_PAGE_SIZE, before),
    userFilter(filter),
  ]);
  const page = { items: await labeller()(items), next };
  const { end } = periodOf(filter);
  const isOngoing = !before && (!end || Date.parse(end) > Date.now());
  return (
    <>
      <Filters applied={filter} />
      {userNote}
      <Events page={page} filter={filter} isNewest={!before} isOngoing={isOngoing} />
    </>
  );
}

export default async function AuditLogPage({ searchParams }: PageProps): Promise<ReactNode> {
  await requireAdmin("GET");
  return (
    <Card title="Audit log">
      <Loaded>{async () => auditLog(await searchParams)}</Loaded>
    </Card>
  );
}
