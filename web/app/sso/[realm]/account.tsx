import type { ReactNode } from "react";
import { signInAddress } from "#authorizer/policy/refusals.ts";
import type { Caller } from "#authorizer/tokens/caller.ts";
import { brand } from "#runtime/support/brand.ts";
import { homePath } from "#runtime/support/guard-context.ts";
import { SignOutButtons, TokenEnd } from "#web/components/client/account.tsx";
import { WhileSignedIn } from "#web/components/client/session.tsx";
import { Loaded } from "#web/components/loaded.tsx";
import { Card, Facts, Name, Roles } from "#web/components/parts.tsx";
import { SignedIn } from "#web/components/signed-in.tsx";
import { mayAdminister } from "#web/lib/admin/access.ts";
import { ADMIN_PATH } from "#web/lib/admin/paths.ts";
import { clientListing } from "#web/lib/config/client-listing.ts";
import { grantList } from "./grants.tsx";

export function Account({ caller, next }: { caller: Caller; next: string | undefined }): ReactNode {
  const facts = {
    Name: <Name name={caller.name} />,
    "E-mail": caller.email ?? <span className="muted">Not given</span>,
    ...(caller.realm === "internal" && { Roles: <Roles roles={caller.roles} /> }),
    "Token ends": <TokenEnd />,
  };
  return (
    <SignedIn caller={caller}>
      <WhileSignedIn>
        <Card title="You are signed in">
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
          <SignOutButtons realm={caller.realm} sub={caller.sub} onTo={next && signInAddress(caller.realm, next)} />
        </Card>
        {clientListing() && <Loaded>{() => grantList(caller)}</Loaded>}
      </WhileSignedIn>
    </SignedIn>
  );
}
