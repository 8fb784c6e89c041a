import { type ReactNode, Suspense } from "react";
import { report } from "#runtime/support/problem.ts";
import { Alert } from "./parts.tsx";

interface Props {
  children: () => Promise<ReactNode>;
}

async function Outcome({ children }: Props): Promise<ReactNode> {
  return children().catch((error: unknown) => <Alert>{report(error).message}</Alert>);
}

/** Streams in a part of a page that reads the store. Next.js would hide an error's message, and this shows the cause. */
export function Loaded({ children }: Props): ReactNode {
  return (
    <Suspense fallback={<p className="empty">Loading…</p>}>
      <Outcome>{children}</Outcome>
    </Suspense>
  );
}
