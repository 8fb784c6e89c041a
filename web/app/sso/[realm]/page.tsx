import type { Metadata } from "next";
import { headers } from "next/headers";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { isRealm } from "#authorizer/stack/realms.ts";
import { onThisSite } from "#runtime/http/same-site.ts";
import { SignOutButtons } from "#web/components/client/account.tsx";
import { REALM_LABELS } from "#web/components/labels.ts";
import { Alert } from "#web/components/parts.tsx";
import { baseUrl } from "#web/lib/config/settings.ts";
import { readNotes } from "#web/lib/http/page-notes.ts";
import { type PageProps, single } from "#web/lib/http/page-props.ts";
import { explainFailure } from "#web/lib/providers/failures.ts";
import { Account } from "./account.tsx";
import { shownUser } from "./shown-user.ts";
import { SignIn } from "./sign-in.tsx";

type Props = PageProps<{ realm: string }>;

const UNUSABLE_ADDRESS =
  "The address to return to is not on this site, or is over 2,048 characters, so you will stay here.";

export async function generateMetadata({ params }: Props): Promise<Metadata> {
  const { realm } = await params;
  return isRealm(realm) ? { title: REALM_LABELS[realm].title } : {};
}

export default async function RealmPage({ params, searchParams }: Props): Promise<ReactNode> {
  const [{ realm }, query] = await Promise.all([params, searchParams]);
  if (!isRealm(realm)) notFound();
  // A client may ask for a sign-in that is newer than the one at hand.
  const isAgain = Boolean(query.again);
  const { caller, outage = readNotes(await headers()).outages[realm] } = isAgain ? {} : await shownUser(realm);
  const [asked, error] = [single(query.next), single(query.error)];
  const next = asked && onThisSite(asked, baseUrl());
  const retry = caller ? "You are still signed in as before." : "You can try again below.";
  return (
    <>
      <h1>{REALM_LABELS[realm].title}</h1>
      <Alert>{error && `${explainFailure(error)} ${retry}`}</Alert>
      <Alert>{asked && !next && UNUSABLE_ADDRESS}</Alert>
      {caller && <Account caller={caller} next={next} />}
      {!caller && outage && (
        <Alert>{`Your session is kept, but its token cannot be refreshed just now. ${outage}`}</Alert>
      )}
      {!caller && outage && <SignOutButtons realm={realm} />}
      {!caller && (!outage || isAgain) && <SignIn realm={realm} next={next} isAgain={isAgain} />}
    </>
  );
}
