import type { Metadata } from "next";
import { notFound, redirect } from "next/navigation";
import type { ReactNode } from "react";
import { signInAddress } from "#authorizer/policy/refusals.ts";
import type { Realm } from "#authorizer/stack/realms.ts";
import { report } from "#runtime/support/problem.ts";
import { signedInAs } from "#runtime/visitor.ts";
import { SignOutButtons } from "#web/components/client/account.tsx";
import { Decide } from "#web/components/client/decide.tsx";
import { Alert, Card, Facts } from "#web/components/parts.tsx";
import { SignedIn } from "#web/components/signed-in.tsx";
import { clientListing } from "#web/lib/config/client-listing.ts";
import type { PageProps } from "#web/lib/http/page-props.ts";
import {
  type AuthorizationRequest,
  authorizationRequestIn,
  type ClientRedirect,
  clientRedirectIn,
} from "#web/lib/oauth-server/authorization-code.ts";
import { Form } from "#web/lib/oauth-server/form.ts";
import { authorizePath } from "#web/lib/sign-in/max-age.ts";
import { approvalFacts } from "../approval-facts.tsx";
import { realmIn } from "../realm-param.ts";

export const metadata: Metadata = { title: "Let an app act in your name" };

async function requestIn(realm: Realm, form: Form): Promise<ClientRedirect & AuthorizationRequest> {
  const target = await clientRedirectIn(realm, form);
  return { ...target, ...authorizationRequestIn(form, target.client) };
}

export default async function ConsentPage({ params, searchParams }: PageProps<{ realm: string }>): Promise<ReactNode> {
  const realm = await realmIn(params);
  if (!clientListing()) notFound();
  const pairs = Object.entries(await searchParams).flatMap(([name, values]) =>
    [values ?? []].flat().map((value): [string, string] => [name, value]),
  );
  const query = String(new URLSearchParams(pairs));
  const asked = await requestIn(realm, new Form(new URLSearchParams(query))).catch(report);
  if ("reason" in asked) {
    return (
      <>
        <h1>This sign-in cannot go on</h1>
        <Alert>{`${asked.message} Tell whoever runs that app.`}</Alert>
      </>
    );
  }
  const caller = await signedInAs(realm);
  const signInFirst = signInAddress(realm, `${authorizePath(realm)}?${query}`);
  if (!caller) redirect(signInFirst);
  return (
    <SignedIn caller={caller}>
      <h1>Let an app act in your name</h1>
      <Card title="What you are approving">
        <Facts facts={{ ...approvalFacts(caller, asked.grant), "Returns to": <code>{asked.redirectUri}</code> }} />
        <p className="muted">
          It can do at that service all that you can, until your sign-in runs out or you end it on your account page.
          Approve only if you started this yourself just now.
        </p>
        <Decide
          endpoint="oauth/consent"
          fields={{ query }}
          approved="Approved. You can return to the app."
          denied="Denied. The app got nothing."
        />
      </Card>
      <SignOutButtons realm={realm} sub={caller.sub} onTo={signInFirst} />
    </SignedIn>
  );
}
