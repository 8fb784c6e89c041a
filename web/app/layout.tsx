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
import { REALMS, signInPath } from "#authorizer/stack/realms.ts";

export async function generateMetadata(): Promise<Metadata> {
  const { name, logo } = brand();
  return { title: { default: name ?? "Sign in", template: name ? `%s · ${name}` : "%s" }, icons: logo };
}

// Every page carries its own request's nonce.
export const dynamic = "force-dynamic";

const LINKS = REALMS.map((realm) => ({ href: signInPath(realm), label: REALM_LABELS[realm].short }));

export default async function Layout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const { nonce } = readNotes(await headers());
  const { name = "Home", logo } = brand();
  return (
    <html lang="en">
      <body>
        <style nonce={nonce}>{brandStyle()}</style>
        <a className="skip" href="#main">
          Skip to content
        </a>
        <header className="site">
          <a className="brand" href={homePath()}>
            {logo && <img src={logo} alt="" />}
            {name}
          </a>
          <NavLinks label="Sign-ins" links={LINKS} />
        </header>
        <main id="main">{children}</main>
      </body>
    </html>
  );
}
