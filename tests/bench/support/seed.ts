import { createHash } from "node:crypto";
import { join } from "node:path";
import { marshall } from "@aws-sdk/util-dynamodb";
import { openDynalite } from "../../../local/aws/dynalite.ts";
import { digest } from "../../../web/lib/store/digest.ts";
import { entriesFor } from "../../../web/lib/users/directory.ts";
import { userIdOf } from "../../../web/lib/users/records.ts";

const BATCH = 25;
const AT_ONCE = 8;

function personAt(index) {
  const realm = index % 10 === 0 ? "internal" : "public";
  const id = userIdOf(realm, `seeded-${index}`);
  // Names fall all over the alphabet, so that a larger seed changes who is on the first page.
  const name = `User ${createHash("sha256").update(id).digest("hex").slice(0, 12)}`;
  const now = new Date().toISOString();
  const email = `${id.toLowerCase()}@${realm}.invalid`;
  const times = { lastSignInAt: now, createdAt: now, updatedAt: now };
  return { realm, user: { id, name, email, emailVerified: false, roles: [], ...times } };
}

function itemsOf({ realm, user }) {
  const [byName] = entriesFor(realm, user);
  const id = digest(`session ${user.id}`).slice(0, 32);
  const expiresAt = new Date(Date.now() + 3_600_000).toISOString();
  const session = {
    id,
    userId: user.id,
    createdAt: user.createdAt,
    updatedAt: user.createdAt,
    signedInAt: Date.now(),
    expiresAt,
  };
  return [
    { pk: `user#${realm}#${user.id}`, sk: "record", ...user },
    byName,
    { pk: `index#session#${realm}#userId#${digest(user.id)}`, sk: id },
    { pk: `session#${realm}#${id}`, sk: "record", ...session },
  ];
}

/**
 * Adds users from one count up to another: each one's record, entry in the list of names, session and pointer to it.
 * It writes to a stopped stack's database, since a running one would put every user in the audit log too.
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
