export const GET = (request) => Response.json([request.nextUrl.pathname, ...request.nextUrl.searchParams]);
