import type { ReactNode } from "react";
import { homePath } from "#runtime/support/guard-context.ts";

export default function NotFound(): ReactNode {
  return (
    <>
      <h1>There is no such page</h1>
      <p className="lead">
        Check the address, or <a href={homePath()}>go to the home page</a>.
      </p>
    </>
  );
}
