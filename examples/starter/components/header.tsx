import Link from "next/link";
import type { ReactNode } from "react";
import { can, currentUser, isOutage } from "realmgate/next";
import { Person } from "./person";

const LINKS = [
  { href: "/profile", label: "Profile", Anchor: Link },
  { href: "/changes", label: "Last change", Anchor: Link },
  // realmgate serves this one, so it does not go through the app's router.
  { href: "/sso/internal/admin", label: "Users", Anchor: "a" },
] as const;

async function visitorPart(): Promise<ReactNode> {
  const [user, ...mayOpen] = await Promise.all([currentUser(), ...LINKS.map(({ href }) => can("GET", href))]);
  return (
    <>
      {LINKS.filter((_, index) => mayOpen[index]).map(({ href, label, Anchor }) => (
        <Anchor key={href} href={href}>
          {label}
        </Anchor>
      ))}
      {user ? <Person {...user} /> : <span className="muted">Not signed in</span>}
    </>
  );
}

/** Hiding a link protects nothing, and need not: the policy that `can` asks also guards the page. */
export async function Header(): Promise<ReactNode> {
  const visitor = await visitorPart().catch((error: unknown) => {
    if (!isOutage(error)) throw error;
    return <span className="muted">Sign-in cannot be checked</span>;
  });
  return (
    <header>
      <nav className="row">
        <Link href="/">Home</Link>
        {visitor}
      </nav>
    </header>
  );
}
