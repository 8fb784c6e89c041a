import { AsyncResource } from "node:async_hooks";
import { currentUser, getUsers, requireCaller } from "realmgate/next";
import notes from "../../../../notes.table.js";

/** Writes to an audited table in the subject's name, and answers as the test's own server does. */
export async function POST(request) {
  const [caller, event] = [await requireCaller(request), await request.json()];
  await notes.put({ owner: "heard", id: event.id }, { at: Date.now() }, event.subject ?? caller);
  globalThis.asInLastCall = AsyncResource.bind((work) => work());
  const elsewhere = await requireCaller({ method: "POST", path: "/reports" }).catch(() => "refused");
  const users = await getUsers(event.subject ? [event.subject.sub] : []);
  const heard = { event, caller, user: await currentUser(), elsewhere, users };
  const { status } = await fetch(process.env.LISTENER, { method: "POST", body: JSON.stringify(heard) });
  if (status === 418) process.exit(1);
  return new Response(null, { status, headers: status === 200 ? { "content-type": "text/html" } : {} });
}
