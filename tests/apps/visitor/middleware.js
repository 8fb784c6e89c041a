import { ifProtected, seen } from "./seen.js";

export default async function middleware(request) {
  const { pathname, searchParams } = request.nextUrl;
  if (!searchParams.has("proxy")) return;
  return new Response(await seen(searchParams.get("proxy") ? request : undefined, ifProtected(pathname, request)));
}
