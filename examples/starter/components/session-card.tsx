"use client";
import type { ReactNode } from "react";
import type { Realm } from "realmgate/next";
import { authClients } from "../lib/auth-client";
import { Card } from "./card";
import { Person } from "./person";

function Session({ realm }: { realm: Realm }): ReactNode {
  const { data, error, isPending } = authClients[realm].useSession();
  if (error) return <p className="failure">Your session cannot be checked just now.</p>;
  if (!data) return <p className="muted">{isPending ? "Loading…" : "You are no longer signed in."}</p>;
  return (
    <>
      <Person {...data.user} />
      <p>Roles: {data.user.roles.join(", ") || "none"}</p>
    </>
  );
}

export function SessionCard({ realm }: { realm: Realm }): ReactNode {
  return (
    <Card title="In the browser">
      <p className="muted">
        From <code>useSession()</code>, which asks again when you come back to this tab.
      </p>
      <div className="stack" aria-live="polite">
        <Session realm={realm} />
      </div>
    </Card>
  );
}
