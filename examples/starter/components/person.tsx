import type { ReactNode } from "react";

/** The picture lies over the name's first letter, which shows when there is none or it does not load. */
export function Person({ name, picture }: { name: string; picture?: string | null }): ReactNode {
  return (
    <span className="person">
      <span className="avatar" aria-hidden="true">
        {[...name][0]}
        {picture && <img src={picture} alt="" referrerPolicy="no-referrer" />}
      </span>
      <bdi>{name || "No name"}</bdi>
    </span>
  );
}
