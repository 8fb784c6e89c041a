// Keys and revocations for the stack's own functions, which need not go back through CloudFront on a quiet site.

import { perRealm } from "../stack/realms.ts";
import { isRecord } from "../support/json.ts";
import { checkedList, type RevocationList } from "../tokens/revocation-list.ts";
import { LONGEST_ENTRY_MS, type RevocationEntry, RevocationTableView } from "../tokens/revocation-table.ts";
import type { TrustSource } from "../tokens/trust-source.ts";

/** DynamoDB's Query. */
export type Query = (input: Record<string, unknown>) => Promise<unknown>;

interface View {
  table: RevocationTableView;
  /** Set once the published list has been read. */
  droppedKeys?: string[];
}

interface Item {
  sid: { S: string };
  ttl: { N: string };
}

async function entriesFrom(query: Query, input: object, ExclusiveStartKey?: unknown): Promise<RevocationEntry[]> {
  const answer = await query({ ...input, ExclusiveStartKey }).catch((cause: unknown) => {
    throw new Error("DynamoDB could not be reached. Try again shortly.", { cause });
  });
  if (!isRecord(answer) || !Array.isArray(answer.Items))
    throw new Error("DynamoDB gave an answer that makes no sense.");
  const entries = (answer.Items as Item[]).map(({ sid, ttl }) => ({ sid: sid.S, ttl: Number(ttl.N) }));
  return answer.LastEvaluatedKey
    ? [...entries, ...(await entriesFrom(query, input, answer.LastEvaluatedKey))]
    : entries;
}

/**
 * An instance starts from the published list, which it fetches beside the keys, and then follows the table. Keys are
 * dropped only by a deploy, which starts new instances.
 * @param TableName Absent where the gate is a project's own web/, which writes no such table.
 */
export function ownSource(published: TrustSource, TableName: string | undefined, query: Query): TrustSource {
  if (!TableName) return published;
  const views = perRealm((realm): View => ({ table: new RevocationTableView(realm) }));
  return {
    jwks: published.jwks,
    async revocations(realm): Promise<RevocationList> {
      const view = views[realm];
      if (!view.droppedKeys) {
        const { sessions, keys } = checkedList(await published.revocations(realm));
        const ttl = (Date.now() + LONGEST_ENTRY_MS) / 1000;
        view.droppedKeys = keys;
        return { sessions: view.table.add(sessions.map((sid) => ({ sid, ttl }))), keys };
      }
      const sessions = await view.table.catchUp((from) =>
        entriesFrom(query, {
          TableName,
          KeyConditionExpression: "pk = :pk AND sk >= :from",
          ExpressionAttributeValues: { ":pk": { S: view.table.partition }, ":from": { S: from } },
          ConsistentRead: true,
        }),
      );
      return { sessions, keys: view.droppedKeys };
    },
  };
}
