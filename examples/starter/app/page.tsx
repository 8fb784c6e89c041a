import type { ReactNode } from "react";
import { currentUser, isOutage, type Realm } from "realmgate/next";
import { AccountCard } from "../components/account-card";
import { TodoList } from "../components/todo-list";
import { ValuePanel } from "../components/value-panel";

async function RealmColumn({ realm }: { realm: Realm }): Promise<ReactNode> {
  // Anyone may open this page. What the panels show comes from routes that the policy protects.
  const caller = await currentUser(realm).catch((error: unknown) => {
    if (!isOutage(error)) throw error;
    return "unknown" as const;
  });
  if (caller === "unknown") return <AccountCard realm={realm} caller={caller} />;
  const user = caller && { realm, sub: caller.sub };
  return (
    <div className="stack">
      <AccountCard realm={realm} caller={caller} />
      {user && <ValuePanel user={user} />}
      {user && realm === "public" && <TodoList user={user} />}
    </div>
  );
}

export default function Home(): ReactNode {
  return (
    <>
      <h1>Two sign-ins, one policy</h1>
      <p className="lead">
        The public and your staff sign in apart, and share no account, cookie or key. One file, <code>policy.ts</code>,
        decides what each of them may do.
      </p>
      <div className="columns">
        <RealmColumn realm="public" />
        <RealmColumn realm="internal" />
      </div>
    </>
  );
}
