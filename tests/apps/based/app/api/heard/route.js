import { requireCaller } from "realmgate/next";

export async function POST(request) {
  const { sub } = await requireCaller({ method: "POST", path: "/api/heard" });
  console.log(`${sub} says ${(await request.json()).kind}`);
  return new Response(null, { status: 204 });
}
