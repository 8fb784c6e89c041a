"use client";
import { useRouter } from "next/navigation";
import { type ReactNode, useEffect, useSyncExternalStore, useTransition } from "react";
import { isRefusal } from "./request.ts";
import { useSession } from "./session.tsx";
import { TaskButton } from "./task-button.tsx";

interface Props {
  method: "POST" | "PUT" | "DELETE";
  path: string;
  /** A function is asked at the click, and may throw to say what is missing. */
  body?: object | (() => object);
  /** Runs in place of showing the page afresh. */
  onDone?: () => void;
  isPaused?: boolean;
  "aria-label"?: string;
  className?: string;
  children: ReactNode;
}

/** An action moves other buttons under the pointer. They wait this long, so that a second click hits none of them. */
const SETTLING_MS = 1500;

const listeners = new Set<() => void>();
let settling: ReturnType<typeof setTimeout> | undefined;

function setSettling(timer: typeof settling): void {
  clearTimeout(settling);
  settling = timer;
  for (const listener of listeners) listener();
}

const settle = (): void => setSettling(setTimeout(() => setSettling(undefined), SETTLING_MS));

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** Calls the site's API, and then shows the page afresh. */
export function Action({ method, path, body, onDone, isPaused, ...button }: Props): ReactNode {
  const { call } = useSession();
  const router = useRouter();
  const [isRefreshing, startRefresh] = useTransition();
  const isSettling = useSyncExternalStore(
    subscribe,
    () => settling !== undefined,
    () => false,
  );
  // The clean-up runs when the new page is shown, even if this button is no part of it.
  useEffect(() => (isRefreshing ? settle : undefined), [isRefreshing]);
  async function act(): Promise<void> {
    await call(path, { method, body: typeof body === "function" ? body() : body }).catch((error: Error) => {
      // A refresh that failed too would replace the page, and this message with it.
      throw isRefusal(error)
        ? error
        : new Error(`${error.message} This page may be out of date, so reload it to check.`);
    });
    if (onDone) onDone();
    else startRefresh(() => router.refresh());
  }
  return <TaskButton {...button} isPaused={isPaused || isRefreshing || isSettling} work={act} />;
}
