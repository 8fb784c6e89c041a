import type { ReactNode } from "react";
import { signInAddress } from "#authorizer/policy/refusals.ts";
import { brand } from "#runtime/support/brand.ts";
import { homePath } from "#runtime/support/guard-context.ts";
import { SignOutButtons } from "#web/components/client/account.tsx";
import { DeleteOwnAccount } from "#web/components/client/deletion.tsx";
import { WhileSignedIn } from "#web/components/client/session.tsx";
import { Loaded } from "#web/components/loaded.tsx";
import { Avatar, Card, Facts, Name, Roles } from "#web/components/parts.tsx";
import { ProviderMark } from "#web/components/provider-mark.tsx";
import { SignedIn } from "#web/components/signed-in.tsx";
import { mayAdminister } from "#web/lib/admin/access.ts";
import { ADMIN_PATH } from "#web/lib/admin/paths.ts";
import { findProvider } from "#web/lib/providers/configured.ts";
import { OwnRequests } from "./own-requests.tsx";
import { ownSessions } from "./own-sessions.tsx";
import type { Shown } from "./shown-user.ts";

export function Account({ caller, session, user, next }: Shown & { next: string | undefined }): ReactNode {
  const { realm, sub, name, roles } = caller;
  const provider = findProvider(realm, session.provider);
  const facts = {
    Provider: provider && (
      <span className="marked">
        <ProviderMark provider={provider} />
        {provider.label}
      </span>
    ),
    ...((realm === "internal" || roles.length > 0) && { Roles: <Roles roles={roles} /> }),
  };
  return (
    <SignedIn caller={caller}>
      <WhileSignedIn>
        <Card title="You are signed in">
          <div className="profile">
            <Avatar name={name} picture={user.picture} />
            <div>
              <strong>
                <Name name={name} />
              </strong>
              <div className="muted">{caller.email ?? "No e-mail address"}</div>
            </div>
          </div>
          <Facts facts={facts} />
          <div className="row">
            <a className="button primary" href={next ?? homePath()}>
              {next ? "Continue to the page that you asked for" : `Continue to ${brand().name ?? "the app"}`}
            </a>
            {mayAdminister(caller, "GET") && (
              <a className="button" href={ADMIN_PATH}>
                Open the admin pages
              </a>
            )}
          </div>
          <SignOutButtons realm={realm} sub={sub} onTo={next && signInAddress(realm, next)} />
        </Card>
        <OwnRequests realm={realm} user={user} />
        <Loaded>{() => ownSessions(realm, session)}</Loaded>
        <Card title="Delete your account">
          <p className="muted">This ends all your sessions, and erases your name, e-mail address and picture.</p>
          <div className="row">
            <DeleteOwnAccount />
          </div>
        </Card>
      </WhileSignedIn>
    </SignedIn>
  );
}
