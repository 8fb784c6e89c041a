/** Every event that the processor has written, oldest first. */
export async function auditLogOf(stack) {
  await stack.local.streams.drained();
  const items = (await stack.items("EVENTS_TABLE")).filter(({ pk }) => pk.startsWith("everybody#all#"));
  return items.map(({ event }) => event).sort((a, b) => (a.id < b.id ? -1 : 1));
}

export const adminApi = (realm, sub) => `/api/sso/internal/admin/people/${realm}/${sub}`;
