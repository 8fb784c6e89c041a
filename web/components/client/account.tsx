"use client";
import type { ReactNode } from "react";
import { type Realm, signInPath } from "#authorizer/stack/realms.ts";
import { isUnauthorized, requestJson } from "./request.ts";
import { TaskButton } from "./task-button.tsx";

interface SignInProps {
  realm: Realm;
  provider: string;
  callbackURL: string;
  children: ReactNode;
}

export function SignInButton({ realm, provider, callbackURL, children }: SignInProps): ReactNode {
  async function signIn(): Promise<void> {
    // A redirect to this page keeps the address's fragment, which no server sees.
    const body = { provider, callbackURL: callbackURL.includes("#") ? callbackURL : callbackURL + location.hash };
    const { url } = await requestJson<{ url: string }>(`/api/auth/${realm}/sign-in/social`, { method: "POST", body });
    location.assign(url);
  }
  return (
    <TaskButton work={signIn} data-provider={provider}>
      {children}
    </TaskButton>
  );
}

interface SignOutProps {
  realm: Realm;
  sub?: string;
  /** Where to go afterwards, in place of the realm's page. */
  onTo?: string;
}

async function signOut(realm: Realm, endpoint: string, sub: string, onTo: string): Promise<void> {
  const options = { method: "POST", body: {}, headers: { "x-expected-sub": sub } };
  await requestJson(`/api/auth/${realm}/${endpoint}`, options).catch((error: Error) => {
    throw isUnauthorized(error) ? error : new Error(`You are not signed out yet. ${error.message}`);
  });
  location.assign(onTo);
}

export function SignOutButtons({ realm, sub = "", onTo = signInPath(realm) }: SignOutProps): ReactNode {
  return (
    <div className="row">
      <TaskButton work={() => signOut(realm, "sign-out", sub, onTo)}>Sign out</TaskButton>
      <TaskButton work={() => signOut(realm, "sign-out-everywhere", sub, onTo)}>Sign out everywhere</TaskButton>
    </div>
  );
}

/** Ends the session of the browser that shows it. */
export function EndThisSession({ realm }: { realm: Realm }): ReactNode {
  return <TaskButton work={() => signOut(realm, "sign-out", "", signInPath(realm))}>End</TaskButton>;
}
