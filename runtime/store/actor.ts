import type { Realm } from "../../authorizer/stack/realms.ts";

/** Who did something, as the audit log shows it. */
export interface Actor {
  realm: Realm;
  sub: string;
  name: string;
}

export const actorOf = ({ realm, sub, name }: Actor): Actor => ({ realm, sub, name });

/** What the table adds to an item, and the audit processor reads. */
export interface Stamp {
  _changedBy: Actor;
  _changedAt: string;
  _deleting?: true;
}
