"use client";
import type { ReactNode } from "react";
import type { Realm } from "#authorizer/stack/realms.ts";
import { isUnauthorized, requestJson } from "./request.ts";
import { useSession } from "./session.tsx";
import { TaskButton } from "./task-button.tsx";
import { Time } from "./time.tsx";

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
    <TaskButton className="primary" work={signIn} data-provider={provider}>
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

export function SignOutButtons({ realm, sub = "", onTo = `/sso/${realm}` }: SignOutProps): ReactNode {
  const signOut = (endpoint: string) => async (): Promise<void> => {
    await requestJson(`/api/auth/${realm}/${endpoint}`, {
      method: "POST",
      body: {},
      headers: { "x-expected-sub": sub },
    }).catch((error: Error) => {
      throw isUnauthorized(error) ? error : new Error(`You are not signed out yet. ${error.message}`);
    });
    location.assign(onTo);
  };
  return (
    <div className="row">
      <TaskButton work={signOut("sign-out")}>Sign out</TaskButton>
      <TaskButton work={signOut("sign-out-everywhere")}>Sign out everywhere</TaskButton>
    </div>
  );
}

export function TokenEnd(): ReactNode {
  return <Time at={useSession().tokenEndsAt} />;
}
