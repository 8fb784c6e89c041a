import { currentUser, json, route } from "realmgate/next";
import notes from "../../../notes.table.js";

export const POST = route(async (request) =>
  json(await notes.put(await request.json(), {}, await currentUser(request))),
);
