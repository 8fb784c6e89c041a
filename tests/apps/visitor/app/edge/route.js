import { getUsers } from "realmgate/next";
import notes from "../../notes.table.js";

export const runtime = "edge";

export async function GET(request) {
  const users = await getUsers(request.nextUrl.searchParams.getAll("sub"));
  return Response.json({ users, table: await notes.get({ owner: "all", id: "1" }).catch(({ message }) => message) });
}
