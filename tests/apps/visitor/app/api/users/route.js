import { getUsers, json, route } from "realmgate/next";

export const POST = route(async (request) => json(await getUsers(await request.json())));
