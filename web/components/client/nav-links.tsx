"use client";
import { usePathname } from "next/navigation";
import type { ReactNode } from "react";

export interface NavLink {
  href: string;
  label: string;
  /** How many things wait there. */
  count?: string;
}

export function NavLinks({ label, links }: { label: string; links: NavLink[] }): ReactNode {
  const path = `${usePathname()}/`;
  const current = links.findLast(({ href }) => path.startsWith(`${href}/`));
  return (
    <nav className="tabs" aria-label={label}>
      {links.map((link) => (
        <a key={link.href} href={link.href} aria-current={link === current ? "page" : undefined}>
          {link.label} {link.count && <span className="count">{link.count}</span>}
        </a>
      ))}
    </nav>
  );
}
