import type { ReactNode } from "react";
import { authPath, type Realm, signInPath } from "#authorizer/stack/realms.ts";
import { isRealmInUse } from "#runtime/support/admission.ts";
import { brand } from "#runtime/support/brand.ts";
import { homePath } from "#runtime/support/guard-context.ts";
import { SignInButton } from "#web/components/client/account.tsx";
import { DeletedNotice } from "#web/components/client/deletion.tsx";
import { ProviderMark } from "#web/components/provider-mark.tsx";
import { providersOf } from "#web/lib/providers/configured.ts";
import { SetUp } from "./set-up.tsx";

interface Props {
  realm: Realm;
  next: string | undefined;
  isAgain: boolean;
  alerts: ReactNode;
}

/** Only a site with both realms needs to say whose sign-in this is. */
export const signInTitle = (realm: Realm): string =>
  realm === "internal" && isRealmInUse("public") ? "Staff sign-in" : "Sign in";

export function SignIn({ realm, next, isAgain, alerts }: Props): ReactNode {
  const providers = providersOf(realm);
  if (providers.length === 0) {
    return (
      <>
        <h1>{signInTitle(realm)}</h1>
        {alerts}
        <SetUp realm={realm} />
      </>
    );
  }
  const { name, logo } = brand();
  return (
    <div className="card sign-in">
      {(name || logo) && (
        <a className="brand" href={homePath()} aria-label={name ?? "Home"}>
          {logo && <img src={logo} alt="" />}
          {name}
        </a>
      )}
      <h1>{signInTitle(realm)}</h1>
      <p className="muted">
        {isAgain ? "The app asks you to sign in again." : "You are not signed in."}{" "}
        {next && "Afterwards you return to the page that you asked for."}
      </p>
      <DeletedNotice />
      {alerts}
      {providers.map((provider) => (
        <SignInButton key={provider.id} realm={realm} provider={provider.id} callbackURL={next ?? signInPath(realm)}>
          <ProviderMark provider={provider} />
          {`Sign in with ${provider.label}`}
        </SignInButton>
      ))}
      <noscript>Signing in needs JavaScript.</noscript>
      <p className="muted small">
        Leaving a shared computer?{" "}
        {providers.map(({ id, label }) => (
          <span key={id}>
            <a href={`${authPath(realm)}/sign-out/${id}`}>{`Sign out of ${label} too`}</a>.{" "}
          </span>
        ))}
      </p>
    </div>
  );
}
