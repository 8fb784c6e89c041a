import { cacheLife, cacheTag } from "next/cache";
import { connection } from "next/server";

async function stamp() {
  "use cache: remote";
  cacheTag("remote");
  cacheLife("hours");
  return Date.now();
}

export async function GET() {
  await connection();
  return new Response(`stamp-${await stamp()}`);
}
