// A shop with a sign-in of its own, and what docs/recipes.md tells its owner to do.
import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/build.ts";
import { addRules, writeFiles } from "./support.ts";

const PAGE = readFileSync(join(ROOT, "docs/recipes.md"), "utf8");
export const OURS = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));

const PINS = { stripe: "23.4.0", "@aws-sdk/client-s3": "3.1184.0", "@aws-sdk/s3-request-presigner": "3.1184.0" };

/** What the page's `npm install` lines name, each with a version. */
export const PACKAGES = [...PAGE.matchAll(/^npm install (.*)$/gm)]
  .flatMap(([, words]) => words.split(" "))
  .filter((word) => !word.startsWith("--"))
  .map((word) => (/.@\d/.test(word) ? word : `${word}@${PINS[word]}`));

/** The arguments of the page's `npx` line, as a shell would pass them. */
export const LOCAL_COMMAND = /^npx (.*)$/m.exec(PAGE)[1].replaceAll("'", "").split(" ");

/** Copies each block of the page to where its first line says. */
export function followRecipes(app) {
  const blocks = PAGE.matchAll(/^```(?:tsx?|js|yaml)\n((?:\/\/|#) ([^\s,]+)(?:, (.+))?\n([\s\S]*?))^```/gm);
  for (const [, block, path, place, rest] of blocks) {
    if (place === "in rules") addRules(app, rest);
    else if (place === "at the end") appendFileSync(join(app, path), block);
    else writeFiles(app, { [path]: block });
  }
}

const TOOLS = ["next", "react", "react-dom", "typescript", "@types/react"];

/** The shop before realmgate. Its database is a folder, with a file for each row. */
export const shopFiles = ({ url, database }) => ({
  "package.json": JSON.stringify({
    name: "shop",
    private: true,
    scripts: { build: "next build" },
    dependencies: {
      ...Object.fromEntries(TOOLS.map((name) => [name, OURS.devDependencies[name]])),
      "@types/node": OURS.dependencies["@types/node"],
      "next-auth": "4.24.15",
    },
  }),
  ".env.local": `NEXTAUTH_URL=${url}\nNEXTAUTH_SECRET=sample-secret\nDATABASE=${database}\n`,
  "lib/auth.ts": `
    import type { NextAuthOptions } from "next-auth";
    import Credentials from "next-auth/providers/credentials";
    declare module "next-auth" { interface Session { user: { id: string } } }
    export const authOptions: NextAuthOptions = {
      providers: [Credentials({
        credentials: { email: {} },
        authorize: (given) => (given ? { id: "sample-customer", email: given.email } : null),
      })],
      callbacks: { session: ({ session, token }) => ({ ...session, user: { ...session.user, id: String(token.sub) } }) },
    };`,
  "lib/db.ts": `
    import { writeFile } from "node:fs/promises";
    const insert = (key: string, row: object) =>
      writeFile(process.env.DATABASE + "/" + key, JSON.stringify(row), { flag: "wx" }).catch((error) => {
        if (error.code !== "EEXIST") throw error;
      });
    export const linkStaff = (link: { sub: string; userId: string }) => insert(link.sub, link);
    export const savePayment = (payment: { id: string; amount: number }) => insert(payment.id, payment);`,
  "app/layout.tsx": `
    export default function Layout({ children }: { children: React.ReactNode }) {
      return <html lang="en"><body><main>{children}</main></body></html>;
    }`,
  "app/page.tsx": "export default function Page() { return <p>the shop</p>; }",
  "app/account/page.tsx": "export default function Page() { return <p>your orders</p>; }",
  "app/staff/page.tsx": "export default function Page() { return <p>all orders</p>; }",
  "app/api/auth/[...nextauth]/route.ts": `
    import NextAuth from "next-auth";
    import { authOptions } from "../../../../lib/auth";
    const handler = NextAuth(authOptions);
    export { handler as GET, handler as POST };`,
  "app/account/token/route.ts":
    'export const GET = (request: Request) => Response.json(request.headers.get("authorization"));',
  "app/api/webhooks/stripe/replay/route.ts": 'export const POST = () => Response.json("replayed");',
});
