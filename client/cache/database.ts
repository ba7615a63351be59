import { createStore, promisifyRequest, type UseStore } from 'idb-keyval';
import { asError, type FreshcoatError } from '../../shared/errors.ts';

/** The `1` numbers the format of everything in the database. */
export const openStore = (): UseStore => createStore('freshcoat-1', 'cache');

/** A key is one of these, then a hash or, for a record, an app and channel. */
export const BODY = 'b';
export const ENTRY = 'e';
export const RECORD = 'r';

const TICK_MS = 1000;

export const keysOf = (prefix: string): IDBKeyRange => IDBKeyRange.bound(prefix, `${prefix}\uffff`);

/** Resolves to `null` for a value that can't be read, such as one whose file is gone, and lets the others be read. */
export const readValue = (store: IDBObjectStore, key: string): Promise<unknown> =>
  new Promise((resolve, reject) => {
    const request = store.get(key);
    request.onsuccess = () => resolve(request.result);
    request.onerror = (event) => {
      event.preventDefault();
      // NotReadableError or NotFoundError.
      if (/^Not/.test(`${request.error}`)) resolve(null);
      else reject(request.error);
    };
  });

export interface Database {
  /** Runs `work` in one transaction. Resolves to nothing if storage fails; `onFull` may first make room, once. */
  transact<T>(
    mode: IDBTransactionMode,
    work: (store: IDBObjectStore) => Promise<T>,
    onFull?: () => Promise<unknown>,
  ): Promise<T | undefined>;
  /** Stops waiting for storage after a time, and does not wait that long again until the work has ended. */
  within<T>(work: Promise<T>, timeoutMs: number): Promise<T | undefined>;
  stalled(): boolean;
  close(): void;
}

export function createDatabase(onError: (error: FreshcoatError) => void): Database {
  let open: UseStore | undefined = 'indexedDB' in globalThis ? openStore() : undefined;
  let connection: IDBDatabase | undefined;
  /** For each piece of work that is late, how long it was waited for. */
  const overdue = new Map<unknown, number>();
  let failed = false;

  function report(thrown: unknown): void {
    if (!failed) onError(asError(thrown, 'storage'));
    failed = true;
  }

  async function transact<T>(
    mode: IDBTransactionMode,
    work: (store: IDBObjectStore) => Promise<T>,
    onFull?: () => Promise<unknown>,
    reopened?: boolean,
  ): Promise<T | undefined> {
    const used = open;
    try {
      return await used?.(mode, async (store) => {
        const { transaction } = store;
        const { db } = transaction;
        connection = db;
        db.onversionchange = () => db.close();
        const working = work(store);
        if (mode === 'readonly') return working;
        // A throw alone would commit half of the work.
        working.catch(() => transaction.abort()).catch(() => {});
        return (await Promise.all([working, promisifyRequest(transaction)]))[0];
      });
    } catch (thrown) {
      const full = (thrown as Error | null)?.name === 'QuotaExceededError';
      if (full && onFull) return onFull().then(() => transact(mode, work));
      if (!full && !reopened) {
        // Safari drops connections.
        if (open && open === used) open = openStore();
        return transact(mode, work, onFull, true);
      }
      report(thrown);
      // Storage that is only full can still serve what it holds.
      if (!full) open = undefined;
    }
  }

  return {
    transact,
    within: (work, timeoutMs) =>
      new Promise((resolve) => {
        if ([...overdue.values()].some((ms) => ms >= timeoutMs || !connection)) return resolve(undefined);
        // Counted in ticks, so that a page that was busy or frozen does not blame storage.
        let waitedMs = 0;
        const timer = setInterval(() => {
          waitedMs += TICK_MS;
          if (waitedMs < timeoutMs) return;
          clearInterval(timer);
          overdue.set(timer, timeoutMs);
          report('IndexedDB does not answer');
          resolve(undefined);
        }, TICK_MS);
        work.then((result) => {
          clearInterval(timer);
          overdue.delete(timer);
          resolve(result);
        });
      }),
    stalled: () => overdue.size > 0,
    close() {
      open = undefined;
      connection?.close();
    },
  };
}
