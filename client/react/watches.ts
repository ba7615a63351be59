import type { Kind } from '../../shared/release.ts';
import type { Client, LoadOptions, Unsubscribe } from '../types.ts';

interface Watch {
  value?: unknown;
  listeners: Set<() => void>;
  stop?: Unsubscribe;
}

export interface ResourceStore {
  subscribe(listener: () => void): Unsubscribe;
  read(): unknown;
}

const watchesByClient = new WeakMap<Client, Map<string, Watch>>();

/** Components that show one resource share one watch, so a later one has the value at its first render. */
export function resourceStore(client: Client, kind: Kind, name: string, options: LoadOptions): ResourceStore {
  const watches = watchesByClient.get(client) ?? new Map<string, Watch>();
  watchesByClient.set(client, watches);
  const key = JSON.stringify([kind, name, options]);

  function start(): Watch {
    const watch: Watch = { listeners: new Set() };
    watches.set(key, watch);
    const show = (value: unknown): void => {
      watch.value = value;
      for (const listener of [...watch.listeners]) listener();
    };
    watch.stop = client.watch(kind, name, show, options);
    return watch;
  }

  return {
    read: () => watches.get(key)?.value,
    subscribe(listener) {
      const watch = watches.get(key) ?? start();
      watch.listeners.add(listener);
      return () => {
        watch.listeners.delete(listener);
        // React unsubscribes what leaves before it subscribes what arrives, which may have rendered this value already.
        queueMicrotask(() => {
          if (watch.listeners.size || watches.get(key) !== watch) return;
          watches.delete(key);
          watch.stop?.();
        });
      };
    },
  };
}
