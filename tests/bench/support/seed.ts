import { createHash } from "node:crypto";
import { join } from "node:path";
import { marshall } from "@aws-sdk/util-dynamodb";
import { openDynalite } from "../../../local/aws/dynalite.ts";
import { digest } from "../../../web/lib/store/records.ts";
import { entriesFor } from "../../../web/lib/users/directory.ts";
import { userIdOf } from "../../../web/lib/users/records.ts";

const BATCH = 25;
const AT_ONCE = 8;

function personAt(index) {
  const realm = index % 10 === 0 ? "internal" : "public";
  const id = userIdOf(realm, `seeded-${index}`);
  // Names fall all over the alphabet, so that a larger seed changes who is on the first page.
  const name = `Person ${createHash("sha256").update(id).digest("hex").slice(0, 12)}`;
  const now = new Date().toISOString();
  const email = `${id.toLowerCase()}@${realm}.invalid`;
  const times = { lastSignInAt: now, createdAt: now, updatedAt: now };
  return { realm, person: { id, name, email, emailVerified: false, roles: [], ...times } };
}

function itemsOf({ realm, person }) {
  const [byName] = entriesFor(realm, person);
  const id = digest(`session ${person.id}`).slice(0, 32);
  const expiresAt = new Date(Date.now() + 3_600_000).toISOString();
  const session = {
    id,
    userId: person.id,
    createdAt: person.createdAt,
    updatedAt: person.createdAt,
    signedInAt: Date.now(),
    expiresAt,
  };
  return [
    { pk: `user#${realm}#${person.id}`, sk: "record", ...person },
    byName,
    { pk: `index#session#${realm}#userId#${digest(person.id)}`, sk: id },
    { pk: `session#${realm}#${id}`, sk: "record", ...session },
  ];
}

/**
 * Adds people from one count up to another: each one's record, entry in the list of names, session and pointer to it.
 * It writes to a stopped stack's database, since a running one would put every person in the audit trail too.
 */
export async function seedPeople(dataDir, table, from, to) {
  const database = await openDynalite(join(dataDir, "dynamodb"));
  const items = Array.from({ length: to - from }, (_, offset) => itemsOf(personAt(from + offset))).flat();
  const write = async () => {
    while (items.length > 0) {
      const puts = items.splice(-BATCH).map((item) => ({ PutRequest: { Item: marshall(item) } }));
      const { status, body } = await database.send("BatchWriteItem", { RequestItems: { [table]: puts } });
      if (status !== 200) throw new Error(`Seeding failed: ${body}`);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, write)).finally(database.close);
}
