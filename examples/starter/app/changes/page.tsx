import type { ReactNode } from "react";
import { getUsers, requireCaller } from "realmgate/next";
import { Card } from "../../components/card";
import { Person } from "../../components/person";
import staffValue from "../../tables/staff-value.table";

export default async function LastChange(): Promise<ReactNode> {
  await requireCaller({ method: "GET", path: "/changes" });
  const saved = await staffValue.get({ owner: "staff", id: "value" });
  // The table keeps a `sub` and no name, so a new name shows here, and a deleted user's does not.
  const [author] = await getUsers(saved?.author ? [saved.author] : []);
  return (
    <>
      <h1>Last change</h1>
      <Card title="The staff value">
        <pre>{saved?.value ?? "Nothing is saved yet."}</pre>
        {saved?.author && (
          <div className="row">Saved by {author ? <Person {...author} /> : "nobody who is a user now"}</div>
        )}
      </Card>
    </>
  );
}
