// What the guard tells the app's code of a request, in headers that it drops from a viewer's. They name a rule and
// never a caller, whose token is still verified. As headers they are blank in a render that Next.js will share.
import { REFUSALS } from "../../authorizer/policy/refusals.ts";
import { isRealm, type Realm } from "../../authorizer/stack/realms.ts";

export interface GuardNotes {
  method: string;
  /** The protected address that the request was last judged at. After a rewrite that is not the one asked for. */
  protectedPath?: string;
  /** The realms whose tokens could not be refreshed, each with why. */
  outages: Partial<Record<Realm, string>>;
}

const [METHOD, PATH, OUTAGES] = ["x-realmgate-method", "x-realmgate-path", "x-realmgate-outages"];

export function headersFor({ method, protectedPath = "", outages }: GuardNotes): Record<string, string> {
  return { [METHOD]: method, [PATH]: protectedPath, [OUTAGES]: Object.keys(outages).join() };
}

/** Returns undefined for a request that did not pass the guard, or whose headers Next.js has blanked. */
export function notesIn(sent: Pick<Headers, "get">): GuardNotes | undefined {
  const method = sent.get(METHOD);
  if (!method) return undefined;
  const realms = (sent.get(OUTAGES) ?? "").split(",").filter(isRealm);
  const outages = Object.fromEntries(realms.map((realm) => [realm, REFUSALS["renewal-unavailable"].message]));
  return { method, protectedPath: sent.get(PATH) || undefined, outages };
}
