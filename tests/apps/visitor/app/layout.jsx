import { signedInAs } from "realmgate/next";
import { seen } from "../seen.js";

export default async function Layout({ children }) {
  return (
    <html lang="en">
      <body>
        <header>{`layout-${await seen()}staff-${(await signedInAs("internal"))?.name}`}</header>
        {children}
      </body>
    </html>
  );
}
