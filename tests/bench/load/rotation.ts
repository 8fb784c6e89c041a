import { REALMS } from "../../../authorizer/stack/realms.ts";

const DAY_MS = 86_400_000;

async function moveNewestKey(stack, { keysExpected, signsFrom }) {
  for (const realm of REALMS) {
    const TableName = stack.server.environment.AUTH_TABLE;
    const Key = { pk: `keys#${realm}`, sk: "ring" };
    const { Item: ring } = await stack.dynamo.get({ TableName, Key, ConsistentRead: true });
    if (ring.keys.length !== keysExpected) throw new Error(`The ${realm} realm has ${ring.keys.length} keys.`);
    ring.keys.at(-1).signsFrom = signsFrom;
    await stack.dynamo.put({ TableName, Item: { ...ring, version: ring.version + 1 } });
  }
}

/** Makes each realm's key look old, so that the app itself publishes a successor. */
export function ageKeys(stack) {
  const { keyRotationDays } = JSON.parse(stack.server.environment.TOKEN_SETTINGS);
  return moveNewestKey(stack, { keysExpected: 1, signsFrom: Date.now() - keyRotationDays * DAY_MS });
}

/** Skips the day for which a successor is only published. */
export const promoteSuccessors = (stack) => moveNewestKey(stack, { keysExpected: 2, signsFrom: Date.now() });
