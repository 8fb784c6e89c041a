import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { signInAddress } from "#authorizer/policy/refusals.ts";
import { signInPath } from "#authorizer/stack/realms.ts";
import { withQuery } from "#authorizer/support/links.ts";
import type { Caller } from "#authorizer/tokens/caller.ts";
import { signedInAs } from "#runtime/visitor.ts";
import { SignOutButtons } from "#web/components/client/account.tsx";
import { Decide } from "#web/components/client/decide.tsx";
import { REALM_LABELS } from "#web/components/labels.ts";
import { Alert, Card, Facts } from "#web/components/parts.tsx";
import { SignedIn } from "#web/components/signed-in.tsx";
import { baseUrl } from "#web/lib/config/settings.ts";
import { type PageProps, single } from "#web/lib/http/page-props.ts";
import { type DeviceCode, findPendingCode } from "#web/lib/oauth-server/device-codes.ts";
import { approvalFacts } from "../approval-facts.tsx";
import { realmIn } from "../realm-param.ts";

export const metadata: Metadata = { title: "Sign in a command line" };

function Approval({ caller, code }: { caller: Caller; code: DeviceCode }): ReactNode {
  const facts = {
    Code: <code>{code.userCode.replace(/^.{4}/, "$&-")}</code>,
    "Asked from": code.requestedFrom ?? "An unknown address",
    Site: `${baseUrl()} (${REALM_LABELS[caller.realm].toLowerCase()})`,
    ...approvalFacts(caller, code.grant),
  };
  return (
    <Card title="What you are approving">
      <Facts facts={facts} />
      <p className="muted">
        It can get tokens in your name, for {code.grant ? "that service" : "this site and its listed services"}, until
        its session ends. Approve only if you{" "}
        {code.grant ? (
          "started it"
        ) : (
          <>
            ran <code>realmgate login</code>
          </>
        )}{" "}
        yourself just now, and it shows this code.
      </p>
      <Decide
        endpoint="device/decide"
        fields={{ userCode: code.userCode }}
        approved="Approved. You can return to your terminal."
        denied="Denied. The command line was not signed in."
      />
    </Card>
  );
}

export default async function DevicePage({ params, searchParams }: PageProps<{ realm: string }>): Promise<ReactNode> {
  const realm = await realmIn(params);
  const typed = single((await searchParams).user_code);
  const caller = await signedInAs(realm);
  const signInFirst = signInAddress(realm, withQuery(`${signInPath(realm)}/device`, { user_code: typed }));
  if (!caller) redirect(signInFirst);
  const code = typed ? await findPendingCode(realm, typed) : undefined;
  return (
    <SignedIn caller={caller}>
      <h1>Sign in a command line</h1>
      {code ? (
        <Approval caller={caller} code={code} />
      ) : (
        <Card title="Enter the code from your terminal">
          <Alert>{typed && "That code is unknown, has expired, or was already used."}</Alert>
          <form className="row">
            <input
              name="user_code"
              aria-label="Code"
              placeholder="ABCD-EFGH"
              defaultValue={typed}
              autoComplete="off"
              required
            />
            <button type="submit" className="primary">
              Continue
            </button>
          </form>
        </Card>
      )}
      <SignOutButtons realm={realm} sub={caller.sub} onTo={signInFirst} />
    </SignedIn>
  );
}
