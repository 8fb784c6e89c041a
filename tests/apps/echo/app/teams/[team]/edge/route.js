import { served } from "../../../../served.js";

export const runtime = "edge";

export const GET = () => new Response(served("/teams/any/secret"));
