import type { ReactNode } from "react";
import { SignOutButtons } from "#web/components/client/account.tsx";
import { NavLinks } from "#web/components/client/nav-links.tsx";
import { Name } from "#web/components/parts.tsx";
import { SignedIn } from "#web/components/signed-in.tsx";
import { requireAdmin } from "#web/lib/admin/access.ts";
import { ADMIN_PATH } from "#web/lib/admin/paths.ts";

const LINKS = [
  { href: ADMIN_PATH, label: "Users" },
  { href: `${ADMIN_PATH}/trail`, label: "Audit log" },
  { href: `${ADMIN_PATH}/policy`, label: "Policy" },
];

// Next.js can render a page without its layout, so each page asks for its caller as well.
export default async function AdminLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const caller = await requireAdmin("GET");
  return (
    <SignedIn caller={caller}>
      <h1>Admin</h1>
      <NavLinks label="Admin" links={LINKS} />
      {children}
      <footer className="row">
        <span className="muted">
          Signed in as <Name name={caller.name} />
        </span>
        <SignOutButtons realm="internal" sub={caller.sub} />
      </footer>
    </SignedIn>
  );
}
