import { marshall } from "@aws-sdk/util-dynamodb";
import { isFrom } from "./faults.ts";
import { sendJson } from "./servers.ts";

/**
 * Runs `change`, and then answers `reader`'s next read of each record as it was before, as if the change had landed just
 * after that read. Holding a call back instead would outlast its time limit on a busy machine.
 * @returns The records that have not been read yet.
 */
export async function overtaken(stack, reader, keys, change) {
  const before = (await stack.items("AUTH_TABLE")).filter(({ pk }) => keys.includes(pk));
  await change();
  await stack.local.streams.drained();
  const unread = new Set(keys);
  stack.intercept = (_service, request, response, body) => {
    if (!isFrom(reader, request) || !/\.GetItem/.test(request.headers["x-amz-target"])) return false;
    const { TableName, Key } = JSON.parse(body);
    const item = before.find(({ pk }) => pk === Key.pk.S);
    if (!item || !unread.delete(item.pk)) return false;
    return sendJson(response, { Item: marshall(item), ConsumedCapacity: { TableName, CapacityUnits: 1 } });
  };
  return unread;
}
