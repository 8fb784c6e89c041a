import type { ReactNode } from "react";
import { currentUser, isOutage, type Realm, signedInAs } from "realmgate/next";
import { AccountCard } from "../components/account-card";
import { TodoList } from "../components/todo-list";
import { ValuePanel } from "../components/value-panel";

async function RealmColumn({ realm }: { realm: Realm }): Promise<ReactNode> {
  // Anyone may open this page. What the panels show comes from routes that the policy protects.
  const caller = await signedInAs(realm);
  const user = caller && { realm, sub: caller.sub };
  return (
    <div className="stack">
      <AccountCard realm={realm} caller={caller} />
      {user && <ValuePanel user={user} />}
      {user && realm === "public" && <TodoList user={user} />}
    </div>
  );
}

export default async function Home(): Promise<ReactNode> {
  // `signedInAs` takes an outage for a sign-out, and `currentUser` does not.
  const isDown = await currentUser().then(
    () => false,
    (error: unknown) => isOutage(error) || Promise.reject(error),
  );
  return (
    <>
      <h1>Two sign-ins, one policy</h1>
      <p className="lead">
        The public and your staff sign in apart, and share no account, cookie or key. One file, <code>policy.ts</code>,
        decides what each of them may do.
      </p>
      {isDown ? (
        <p className="failure" role="alert">
          Who you are cannot be checked just now. You have not been signed out. <a href="/">Try again</a>
        </p>
      ) : (
        <div className="columns">
          <RealmColumn realm="public" />
          <RealmColumn realm="internal" />
        </div>
      )}
    </>
  );
}
