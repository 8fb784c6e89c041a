import type { ReactNode } from "react";
import { authPath, type Realm, signInPath } from "#authorizer/stack/realms.ts";
import { SignInButton } from "#web/components/client/account.tsx";
import { REALM_LABELS } from "#web/components/labels.ts";
import { Card } from "#web/components/parts.tsx";
import { providersOf } from "#web/lib/providers/configured.ts";
import { SetUp } from "./set-up.tsx";

export function SignIn({
  realm,
  next,
  isAgain,
}: {
  realm: Realm;
  next: string | undefined;
  isAgain: boolean;
}): ReactNode {
  const providers = providersOf(realm);
  if (providers.length === 0) return <SetUp realm={realm} />;
  return (
    <Card title={isAgain ? "The app asks you to sign in again" : "You are not signed in"}>
      <p className="muted">
        {REALM_LABELS[realm].who} {next && "Afterwards you return to the page that you asked for."}
      </p>
      <div className="row">
        {providers.map(({ id, label }) => (
          <SignInButton key={id} realm={realm} provider={id} callbackURL={next ?? signInPath(realm)}>
            {`Sign in with ${label}`}
          </SignInButton>
        ))}
      </div>
      <noscript>Signing in needs JavaScript.</noscript>
      <p className="muted">
        Leaving a shared computer?{" "}
        {providers.map(({ id, label }) => (
          <span key={id}>
            <a href={`${authPath(realm)}/sign-out/${id}`}>{`Sign out of ${label} too`}</a>.{" "}
          </span>
        ))}
      </p>
    </Card>
  );
}
