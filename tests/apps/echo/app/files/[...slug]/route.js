import { served } from "../../../served.js";

export const GET = async (_request, { params }) => new Response(served("/files", (await params).slug));
