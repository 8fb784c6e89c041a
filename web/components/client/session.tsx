"use client";
import { decodeJwt } from "jose/jwt/decode";
import { useRouter } from "next/navigation";
import { createContext, type ReactNode, useCallback, useContext, useEffect, useMemo, useRef, useState } from "react";
import type { Realm } from "#authorizer/stack/realms.ts";
import { type Labelled, labelsOf } from "../labels.ts";
import { Alert } from "../parts.tsx";
import { isUnauthorized, type RequestOptions, requestJson } from "./request.ts";

const TICK_MS = 1000;
const RETRY_MS = 5000;
const CHECK_MS = 10_000;

/** Whether the browser is still signed in as the user that the page shows. */
export type Standing = "current" | "ended" | "other-user";

export interface ClientSession {
  realm: Realm;
  standing: Standing;
  /** Calls this site's API. On a 401 it refreshes the token and tries once more. */
  call<T>(path: string, options?: RequestOptions): Promise<T>;
  refresh(): Promise<void>;
}

const SessionContext = createContext<ClientSession | undefined>(undefined);

export function useSession(): ClientSession {
  const session = useContext(SessionContext);
  if (!session) throw new Error("useSession needs a <SignedIn> around it.");
  return session;
}

interface Props {
  realm: Realm;
  sub: string;
  /** From `labelsOf`. */
  labels: string;
  /** Relative, because the browser's clock may be wrong. */
  secondsLeft: number;
  children: ReactNode;
}

const refreshTime = (secondsLeft: number): number => Date.now() + secondsLeft * 750;

export function SessionProvider({ realm, sub, labels, secondsLeft, children }: Props): ReactNode {
  const [standing, setStanding] = useState<Standing>("current");
  const refreshAt = useRef(refreshTime(secondsLeft));
  const refreshing = useRef<Promise<void>>(undefined);
  const router = useRouter();

  const refresh = useCallback(() => {
    refreshAt.current = Date.now() + RETRY_MS;
    refreshing.current ??= requestJson<{ token: string; expiresIn: number }>(`/api/auth/${realm}/token`)
      .then(({ token, expiresIn }) => {
        refreshAt.current = refreshTime(expiresIn);
        const claims = decodeJwt<Labelled>(token);
        setStanding(claims.sub === sub ? "current" : "other-user");
        if (claims.sub === sub && labelsOf(claims) !== labels) router.refresh();
      })
      .catch((error: unknown) => {
        if (isUnauthorized(error)) setStanding("ended");
        throw error;
      })
      .finally(() => {
        refreshing.current = undefined;
      });
    return refreshing.current;
  }, [realm, sub, labels, router]);

  // Another tab may have signed out, or in as somebody else, while this one was away or in the browser's history.
  useEffect(() => {
    const refreshSoon = (event: Event): void => {
      if (event.type !== "pageshow" || (event as PageTransitionEvent).persisted) refreshAt.current = 0;
    };
    const events = ["visibilitychange", "focus", "pageshow"];
    for (const name of events) addEventListener(name, refreshSoon);
    return () => {
      for (const name of events) removeEventListener(name, refreshSoon);
    };
  }, []);

  // It watches the clock rather than set one long timer, which would stand still while a laptop sleeps. A hidden page
  // does not refresh, so that a forgotten tab lets its session go idle.
  useEffect(() => {
    const timer = setInterval(() => {
      if (!document.hidden && Date.now() >= refreshAt.current) refresh().catch(() => "the next tick tries again");
    }, TICK_MS);
    return () => clearInterval(timer);
  }, [refresh]);

  const call = useCallback(
    async <T,>(path: string, options?: RequestOptions): Promise<T> => {
      const send = (): Promise<T> =>
        requestJson(path, { ...options, headers: { ...options?.headers, "x-expected-sub": sub } });
      return send().catch((error: unknown) => (isUnauthorized(error) ? refresh().then(send) : Promise.reject(error)));
    },
    [refresh, sub],
  );

  const session = useMemo(() => ({ realm, standing, call, refresh }), [realm, standing, call, refresh]);
  return (
    <SessionContext value={session}>
      {standing === "ended" && (
        <Alert>
          Your session has ended.{" "}
          <a href={`/sso/${realm}`} target="_blank" rel="noopener">
            Sign in again in a new tab
          </a>
          , and then come back to this one.
        </Alert>
      )}
      {standing === "other-user" && (
        <Alert>
          This browser is now signed in to another account.{" "}
          <button type="button" onClick={() => location.reload()}>
            Show the page for that account
          </button>
        </Alert>
      )}
      {children}
    </SessionContext>
  );
}

/** Shows what is true only while the user is signed in, and asks often enough to notice when that ends. */
export function WhileSignedIn({ children }: { children: ReactNode }): ReactNode {
  const { standing, refresh } = useSession();
  useEffect(() => {
    const timer = setInterval(() => document.hidden || refresh().catch(() => "the next check tries again"), CHECK_MS);
    return () => clearInterval(timer);
  }, [refresh]);
  return standing === "current" && children;
}
