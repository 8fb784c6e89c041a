// Entries that list users by name, and find them by the start of a term. Like pointers, they are written before the
// user and checked against the user when read.

import type { Realm } from "#authorizer/stack/realms.ts";
import type { Key } from "#runtime/store/table.ts";
import { authTable } from "../store/tables.ts";
import { fold, type Labels, termsOf, wholeTermsOf } from "./search-terms.ts";

export const DIRECTORY = { byName: "directory#names", byTerm: "directory#terms" };

type Labelled = Labels & { id: string };

export interface DirectoryEntry extends Key {
  realm: Realm;
  id: string;
  /** On an entry by name. Without it, the user may be stored under their whole terms only. */
  hasAllTerms?: true;
}

const entry = (pk: string, term: string, realm: Realm, id: string): DirectoryEntry => ({
  pk,
  sk: `${term}\u0001${realm}#${id}`,
  realm,
  id,
});

export function entriesFor(realm: Realm, user: Labelled): [byName: DirectoryEntry, ...byTerm: DirectoryEntry[]] {
  return [
    { ...entry(DIRECTORY.byName, fold(user.name), realm, user.id), hasAllTerms: true },
    ...termsOf(user).map((term) => entry(DIRECTORY.byTerm, term, realm, user.id)),
  ];
}

/** The entries that the first two releases did not write. */
export function furtherEntriesFor(realm: Realm, user: Labelled): DirectoryEntry[] {
  const whole = wholeTermsOf(user);
  const further = termsOf(user).filter((term) => !whole.includes(term));
  return further.map((term) => entry(DIRECTORY.byTerm, term, realm, user.id));
}

export async function listInDirectory(realm: Realm, user: Labelled): Promise<void> {
  const [byName, ...byTerm] = entriesFor(realm, user);
  await Promise.all(byTerm.map((one) => authTable.put(one)));
  // The entry by name goes last, since its `hasAllTerms` says that the others are there.
  await authTable.put(byName);
}

/** @param after The labels whose entries stay. */
export async function unlistFromDirectory(realm: Realm, before: Labelled, after?: Labelled): Promise<void> {
  const current = after ? entriesFor(realm, after) : [];
  const stale = entriesFor(realm, before).filter(
    ({ pk, sk }) => !current.some((kept) => kept.pk === pk && kept.sk === sk),
  );
  await Promise.all(stale.map(({ pk, sk }) => authTable.delete({ pk, sk })));
}
