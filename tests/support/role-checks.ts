const TIMES = ["checkedAt", "checkStartedAt", "at", "retryAt"];

function earlierBy(ms, record) {
  const moved = TIMES.filter((name) => record[name]).map((name) => [name, record[name] - ms]);
  return { ...record, ...Object.fromEntries(moved) };
}

/** Moves the last role checks of the users with these ids into the past, as waiting for `ms` would. */
export async function ageRoleChecks(stack, users, ms) {
  const items = await stack.items("AUTH_TABLE");
  const sessions = items.filter(({ pk, userId }) => pk.startsWith("session#") && users.includes(userId));
  const keys = sessions.flatMap(({ pk, upstreamId }) => [pk, `upstream#${pk.split("#")[1]}#${upstreamId}`]);
  for (const item of items.filter(({ pk }) => keys.includes(pk))) {
    const Item = { ...earlierBy(ms, item), ...(item.failure && { failure: earlierBy(ms, item.failure) }) };
    await stack.dynamo.put({ TableName: stack.server.environment.AUTH_TABLE, Item });
  }
}
