import { connection } from "next/server";

async function bytes() {
  "use cache";
  return Uint8Array.from({ length: 256 }, (_, byte) => byte);
}

export async function GET() {
  await connection();
  return new Response(await bytes());
}
