import { NextResponse } from "next/server";

export default function middleware(request) {
  const to = request.nextUrl.searchParams.get("to");
  if (to === "fault") throw new Error("a sample fault");
  return to ? NextResponse.rewrite(new URL(to, request.url)) : NextResponse.next({ headers: { "x-proxy": "ran" } });
}

export const config = {
  matcher: [
    "/via-proxy",
    { source: "/query", has: [{ type: "header", key: "x-wanted" }] },
    { source: "/api/query", missing: [{ type: "cookie", key: "skip" }] },
  ],
};
