import { FreshcoatError } from '../../shared/errors.ts';
import type { Client, Unsubscribe, View } from '../types.ts';

/** `fc.bind`, for a caller that needs to know how the first try went. A binding that fails then is stopped. */
export async function follow<T>(
  fc: Client,
  prepare: (view: View) => Promise<T>,
  apply: (prepared: T) => void,
): Promise<Unsubscribe> {
  if (!fc.release) await fc.ready;
  if (!fc.release && fc.status.connection !== 'closed') {
    throw new FreshcoatError(
      fc.status.connection === 'offline' ? 'offline' : 'no-release',
      'The page has no release yet',
    );
  }
  let applied = false;
  let failure: unknown = new FreshcoatError('closed', 'The client is closed');
  const note = (error: unknown): never => {
    failure = error;
    throw error;
  };
  const binding = fc.bind(
    (view) => prepare(view).catch(note),
    (prepared) => {
      try {
        apply(prepared);
        applied = true;
      } catch (error) {
        note(error);
      }
    },
  );
  await binding.ready;
  if (applied) return binding.stop;
  binding.stop();
  throw failure;
}

/** Reads from the current release once. */
export async function readOnce<T>(fc: Client, read: (view: View) => Promise<T>): Promise<T> {
  let result: T | undefined;
  const stop = await follow(fc, read, (value) => {
    result = value;
  });
  stop();
  return result as T;
}

/** What this entry point keeps for a client. It is on the client, so that two copies of this code share it. */
export function stateOf<T>(fc: Client, name: string): Map<string, T> {
  const holder = fc as Client & Record<symbol, Map<string, T>>;
  const key = Symbol.for(`freshcoat.${name}`);
  holder[key] ??= new Map();
  return holder[key];
}

/** `freshcoat/startup` puts one of these here, to start a feature's tasks before the feature shows. */
export const featureHooks = (fc: Client): Map<string, (packageName: string) => Promise<void>> =>
  stateOf(fc, 'feature-hooks');
