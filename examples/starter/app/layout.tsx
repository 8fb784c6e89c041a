import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Header } from "../components/header";
import "./globals.css";

export const metadata: Metadata = { title: "Two sign-ins, one policy" };

export default function Layout({ children }: { children: ReactNode }): ReactNode {
  return (
    <html lang="en">
      <body>
        <Header />
        <main>{children}</main>
      </body>
    </html>
  );
}
