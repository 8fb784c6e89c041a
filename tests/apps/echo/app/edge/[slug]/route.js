export const runtime = "edge";

export const GET = async (_request, { params }) => new Response(`${typeof EdgeRuntime} ${(await params).slug}`);
