import type { Metadata } from "next";
import { headers } from "next/headers";
import type { ReactNode } from "react";
import { brand, brandStyle } from "#runtime/support/brand.ts";
import { homePath } from "#runtime/support/guard-context.ts";
import { NavLinks } from "#web/components/client/nav-links.tsx";
import { REALM_LABELS } from "#web/components/labels.ts";
import { readNotes } from "#web/lib/http/page-notes.ts";
import "./styles/base.css";
import "./styles/parts.css";
import "./styles/account.css";
import { signInPath } from "#authorizer/stack/realms.ts";
import { admission } from "#runtime/support/admission.ts";

export async function generateMetadata(): Promise<Metadata> {
  const { name, logo } = brand();
  return { title: { default: name ?? "Sign in", template: name ? `%s · ${name}` : "%s" }, icons: logo };
}

// Every page carries its own request's nonce.
export const dynamic = "force-dynamic";

export default async function Layout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const { nonce } = readNotes(await headers());
  const { name = "Home", logo } = brand();
  const { realms } = admission();
  const links = realms.map((realm) => ({ href: signInPath(realm), label: REALM_LABELS[realm] }));
  return (
    <html lang="en">
      {/* `realmgate smoke` reads which realms to check. */}
      <body data-realms={realms.join(" ")}>
        <style nonce={nonce}>{brandStyle()}</style>
        <a className="skip" href="#main">
          Skip to content
        </a>
        <header className="site">
          <a className="brand" href={homePath()}>
            {logo && <img src={logo} alt="" />}
            {name}
          </a>
          {links.length > 1 && <NavLinks label="Sign-ins" links={links} />}
        </header>
        <main id="main">{children}</main>
      </body>
    </html>
  );
}
