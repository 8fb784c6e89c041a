import { ifProtected, seen } from "../../../seen.js";

export const GET = async (request) => new Response(await seen(undefined, ifProtected(request.url, request)));
export const POST = (request) => GET(request);
