import { perRealm, REALMS, type Realm } from "./realms.ts";

/** What the gate, the guard and the authorizer all know of who gets in. The list `members` itself only the gate has. */
export interface Admission {
  /** Those in which anybody can sign in. */
  realms: Realm[];
  assignableRoles: Record<Realm, string[]>;
  /** Those that `members` has entries for. */
  memberRealms: Realm[];
}

export const DEFAULT_ADMISSION: Admission = {
  realms: [...REALMS],
  assignableRoles: perRealm(() => []),
  memberRealms: [],
};

export const admissionIn = (env: Record<string, string | undefined>): Admission =>
  env.REALMGATE_ADMISSION ? JSON.parse(env.REALMGATE_ADMISSION) : DEFAULT_ADMISSION;
