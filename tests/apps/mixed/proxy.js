import { NextResponse } from "next/server";
import { can, currentUser } from "realmgate/next";

export default async function proxy(request) {
  if (request.nextUrl.searchParams.has("who")) {
    return Response.json([(await currentUser())?.name, await can("GET", "/reports", request)]);
  }
  const to = request.nextUrl.searchParams.get("to");
  if (to) return NextResponse.rewrite(new URL(to, request.url));
  return Response.json({ url: request.url, cookie: request.headers.get("cookie"), secret: process.env.SAMPLE_SECRET });
}

export const config = { matcher: "/via-proxy" };
