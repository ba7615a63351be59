import type { Client } from '../../index.ts';
import type { Lab } from '../../testing/index.ts';

export interface Happening {
  at: number;
  text: string;
  tone?: 'success' | 'warning' | 'danger';
}

/** A stretch of the start, in milliseconds since `createClient`. */
export interface Span {
  name: string;
  note?: string;
  start: number;
  end: number;
  failed?: boolean;
}

/** What the lab's frame hands to the console, in a `bench` event on its element. */
export interface Bench {
  fc: Client;
  lab: Lab;
  timeline(): Span[];
  /** Present when the release's startup tasks are run. */
  tasksDone?: Promise<{ error?: Error }>;
}

const PREFIX = 'freshcoat-lab-';
const ABANDONED_MS = 24 * 3_600_000;

/** Each visit to the lab has storage of its own, under a name that tells its age. */
export const storageName = (id: string): string => `${PREFIX}${Date.now()}-${id}`;

/** Removes one lab's storage, and what labs that were closed abruptly left long ago. */
export async function discardStorage(name: string): Promise<void> {
  for (const key of Object.keys(sessionStorage)) if (key.startsWith(`${name}/`)) sessionStorage.removeItem(key);
  for (const { name: database = '' } of await indexedDB.databases()) {
    const madeAt = database.startsWith(PREFIX) ? Number.parseInt(database.slice(PREFIX.length), 10) : Infinity;
    if (database.startsWith(`${name}/`) || madeAt < Date.now() - ABANDONED_MS) indexedDB.deleteDatabase(database);
  }
}
