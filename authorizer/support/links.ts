export function withQuery(path: string, query: Record<string, string | undefined>): string {
  const pairs = Object.entries(query).flatMap(([name, value]): [string, string][] => (value ? [[name, value]] : []));
  return pairs.length > 0 ? `${path}?${new URLSearchParams(pairs)}` : path;
}

export const MAX_ADDRESS_LENGTH = 2048;

/** Escapes of `!$()*,/:;?@[]^{|}~`, which a query means the same without. */
const NEEDLESS_ESCAPE = /%(2[1489ACF]|3[ABF]|40|5[BDE]|7[B-E])/gi;

/** The gateway hands a query over decoded, and encoding it again can triple what a browser sent. This undoes that. */
export function shortened(address: string): string {
  if (address.length <= MAX_ADDRESS_LENGTH) return address;
  return address.replace(/\?[^#]*/, (query) => query.replace(NEEDLESS_ESCAPE, (mark) => decodeURIComponent(mark)));
}
