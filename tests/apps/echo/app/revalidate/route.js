import { revalidatePath, revalidateTag } from "next/cache";

export function POST({ nextUrl: { searchParams: query } }) {
  for (const tag of query.getAll("tag")) revalidateTag(tag, query.get("profile") ?? { expire: 0 });
  for (const path of query.getAll("path")) revalidatePath(path);
  return new Response("done");
}
