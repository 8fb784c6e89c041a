// A pnpm workspace with an app on Next.js 15, as its owner had it before realmgate.
const json = (value) => `${JSON.stringify(value, null, 2)}\n`;

export const APP = "apps/shop";

export const greeting = (text) => ({ "packages/words/index.js": `export const greeting = "${text}";` });

const APP_FILES = {
  "package.json": json({
    name: "shop",
    private: true,
    // npm refuses to run a script of such a package.
    devEngines: { packageManager: { name: "pnpm", onFail: "error" } },
    scripts: { build: "next build && echo $npm_config_user_agent > .next/built-by" },
    devDependencies: { "@types/node": "24.19.5", "@types/react": "19.3.4", typescript: "5.9.3" },
    dependencies: {
      "@node-rs/argon2": "2.2.2",
      "@sample/words": "workspace:*",
      next: "15.5.29",
      react: "19.3.1",
      "react-dom": "19.3.1",
      sharp: "0.35.6",
    },
  }),
  "middleware.ts": `
    import { type NextRequest, NextResponse } from "next/server";
    export function middleware(request: NextRequest) {
      if (request.nextUrl.pathname === "/shortcut") return NextResponse.rewrite(new URL("/reports", request.url));
      return NextResponse.next({ headers: { "x-runtime": String(process.env.NEXT_RUNTIME) } });
    }`,
  "app/layout.js": "export default function Layout({ children }) { return <html><body>{children}</body></html>; }",
  "app/page.js": `
    import { greeting } from "@sample/words";
    import Image from "next/image";
    export default function Page() {
      return <main>{greeting}<Image src="/photo.png" alt="" width={32} height={32} /></main>;
    }`,
  "app/reports/page.js": "export default function Page() { return <p>the figures</p>; }",
  "app/clock/page.js": `
    export const revalidate = 5;
    export default function Page() { return <p>{"made at " + Date.now()}</p>; }`,
  "app/api/native/route.js": `
    import { hash, verify } from "@node-rs/argon2";
    import sharp from "sharp";
    export async function GET() {
      const create = { width: 3, height: 2, channels: 3, background: "red" };
      const { info } = await sharp({ create }).png().toBuffer({ resolveWithObject: true });
      return Response.json({ verified: await verify(await hash("a"), "a"), width: info.width });
    }`,
};

export const WORKSPACE_FILES = {
  "package.json": json({ name: "sample", private: true }),
  "pnpm-workspace.yaml": "packages: [apps/*, packages/*]\nupdateNotifier: false\n",
  "packages/words/package.json": json({ name: "@sample/words", version: "1.0.0", type: "module", main: "index.js" }),
  ...greeting("first greeting"),
  ...Object.fromEntries(Object.entries(APP_FILES).map(([path, text]) => [`${APP}/${path}`, text])),
};
