/**
 * Gives the clients of this window storage of their own. An origin has one cache with one limit, and the user's site
 * may share the console's origin: without this, the console would evict, pin and damage that site's entries.
 */
export function isolateStorage(name: string, backing: () => Storage): void {
  const open = indexedDB.open.bind(indexedDB);
  indexedDB.open = (database, version) => open(`${name}/${database}`, version);

  const prefix = `${name}/`;
  const methods: Record<string | symbol, unknown> = {
    getItem: (key: string) => backing().getItem(prefix + key),
    setItem: (key: string, value: string) => backing().setItem(prefix + key, value),
    removeItem: (key: string) => backing().removeItem(prefix + key),
  };
  const read = (key: string | symbol): unknown => backing().getItem(prefix + String(key)) ?? undefined;
  const value = new Proxy(
    {},
    {
      get: (_, key) => methods[key] ?? read(key),
      ownKeys: () => Object.keys(backing()).flatMap((key) => (key.startsWith(prefix) ? key.slice(prefix.length) : [])),
      getOwnPropertyDescriptor: (_, key) => ({ value: read(key), enumerable: true, configurable: true }),
    },
  );
  Object.defineProperty(window, 'localStorage', { value, configurable: true });
}

/** For the console's own theme and its previews, which may well share a cache with each other. */
export function isolateConsole(): void {
  try {
    const real = localStorage;
    isolateStorage('freshcoat-console', () => real);
  } catch {
    // Storage is forbidden, so there is none to share.
  }
}
