"use client";
import type { ReactNode } from "react";
import { Alert } from "../parts.tsx";
import { useTask } from "./use-task.ts";

interface Props {
  work: () => Promise<unknown>;
  isPaused?: boolean;
  className?: string;
  "aria-label"?: string;
  /** Tells `realmgate smoke` which sign-ins there are. */
  "data-provider"?: string;
  children: ReactNode;
}

/** Never `disabled`, which would take the keyboard's focus away. */
export function TaskButton({ work, isPaused = false, children, ...rest }: Props): ReactNode {
  const { run, busy, error } = useTask();
  return (
    <>
      <button type="button" {...rest} aria-disabled={busy || isPaused} onClick={() => isPaused || run(work)}>
        {children}
      </button>
      <Alert>{error}</Alert>
    </>
  );
}
