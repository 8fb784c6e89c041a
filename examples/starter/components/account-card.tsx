import type { ReactNode } from "react";
import type { Caller, Realm } from "realmgate/next";
import { Card } from "./card";

const LABELS: Record<Realm, { title: string; provider: string; who: string }> = {
  public: { title: "Public", provider: "GitHub", who: "For anyone with a GitHub account." },
  internal: {
    title: "Staff",
    provider: "Microsoft",
    who: "For your organisation's users, with their roles from Microsoft Entra ID.",
  },
};

/** Signing in is a link and signing out is a form. realmgate serves both addresses, so neither uses Next.js's router. */
export function AccountCard({ realm, caller }: { realm: Realm; caller?: Caller | "unknown" }): ReactNode {
  const { title, provider, who } = LABELS[realm];
  if (caller === "unknown") {
    return (
      <Card title={title}>
        <p className="failure" role="alert">
          Your sign-in cannot be checked just now. You have not been signed out. <a href="/">Try again</a>
        </p>
      </Card>
    );
  }
  if (!caller) {
    return (
      <Card title={title}>
        <p className="muted">{who}</p>
        <div className="row">
          <a className="button primary" href={`/api/auth/${realm}/sign-in?next=/`}>
            Sign in with {provider}
          </a>
        </div>
      </Card>
    );
  }
  return (
    <Card title={title}>
      <p>
        Signed in as <bdi>{caller.name || "No name"}</bdi>
      </p>
      <form className="row" method="post" action={`/api/auth/${realm}/sign-out`}>
        <a className="button" href={`/sso/${realm}`}>
          Your account
        </a>
        <input type="hidden" name="next" value="/" />
        <button type="submit">Sign out</button>
      </form>
    </Card>
  );
}
