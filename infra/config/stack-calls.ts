// The config of the calls that the stack makes to the app.
import { isGatePath } from "../../authorizer/stack/gate-paths.ts";
import { STACK_CLIENT_ID, type StackCall } from "../../authorizer/stack/stack-calls.ts";
import { refusePart } from "./advice.ts";
import { text } from "./values.ts";

const EXPECTED = "must be the path of one of the app's routes, with no query, in letters, digits and . _ ~ @ -";

export const routePath = text(/^(?=.{1,200}$)\/?((?!\.\.?(\/|$))[\w.~@-]+(\/|$))+$/, EXPECTED)
  .transform((path) => `/${path.replace(/^\/|\/$/g, "")}`)
  .refine((path) => !isGatePath(path), "must be a route of the app, and not one that the gate serves");

export const declaredCalls = ({ eventsPath }: { eventsPath?: string }): StackCall[] =>
  eventsPath ? [{ method: "POST", path: eventsPath }] : [];

/** Refuses a client that the app could not tell from the stack by its `sub`. */
export function checkStackClientIsUnique(settings: { eventsPath?: string; clients: { id: string }[] }): void {
  if (declaredCalls(settings).length === 0 || !settings.clients.some(({ id }) => id === STACK_CLIENT_ID)) return;
  refusePart(`clients may not have the id ${STACK_CLIENT_ID}, under which the stack calls eventsPath`, "clients");
}
