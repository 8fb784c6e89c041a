// What a user does to their own account.
import { z } from "zod";
import type { Realm } from "#authorizer/stack/realms.ts";
import { readJson } from "#runtime/http/body.ts";
import { requireExpectedUser } from "#runtime/http/expected-user.ts";
import { json } from "#runtime/http/route.ts";
import { Problem } from "#runtime/support/problem.ts";
import { deleteUser } from "../deletion/delete-user.ts";
import { endSession } from "../sessions/endings.ts";
import { sessions } from "../sessions/records.ts";
import { authenticateSession } from "../sessions/signed-in.ts";
import { signedOut } from "../sign-in/sign-out.ts";
import { notSignedIn } from "../sign-in/way-back.ts";

const id = z.string().regex(/^[\w-]{1,64}$/);
const Ended = z.union([z.object({ id }), z.object({ clientId: id })], "must have the id of a session, or a clientId");

/** Ends one of the user's sessions, or all their grants to one client. One that is already gone is no error. */
export async function endOwnSession(realm: Realm, request: Request): Promise<Response> {
  const named = await readJson(request, Ended);
  const userId = (await authenticateSession(realm, request.headers))?.user.id;
  if (!userId) return notSignedIn(realm);
  requireExpectedUser(request.headers, userId);
  const found =
    "id" in named
      ? [(await sessions(realm).get(named.id)) ?? []].flat()
      : (await sessions(realm).findAll("userId", userId)).filter(({ grant }) => grant?.clientId === named.clientId);
  if (found.some((session) => session.userId !== userId))
    throw new Problem(404, "not-found", "You have no such session.");
  for (const session of found) await endSession(realm, session.id, { cause: "sign-out" });
  return json({ success: true });
}

/** It takes a browser's session: a token is not enough, since the app's server and other services see those. */
export async function deleteOwnAccount(realm: Realm, request: Request): Promise<Response> {
  const signedIn = await authenticateSession(realm, request.headers);
  if (signedIn?.session.client !== "browser") return notSignedIn(realm);
  const { id: sub, name } = signedIn.user;
  requireExpectedUser(request.headers, sub);
  await deleteUser(realm, sub, { realm, sub, name });
  return signedOut(realm, request);
}
