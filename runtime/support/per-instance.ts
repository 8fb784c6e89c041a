const VALUES = Symbol.for("realmgate.per-instance");
const holder = globalThis as { [VALUES]?: Map<string, unknown> };

/** Next.js bundles the proxy, pages and routes apart, each with its own copy of a module. This gives them one value. */
export function perInstance<T>(key: string, make: () => T): T {
  holder[VALUES] ??= new Map();
  if (!holder[VALUES].has(key)) holder[VALUES].set(key, make());
  return holder[VALUES].get(key) as T;
}
