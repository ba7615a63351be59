import { FreshcoatError } from '../../shared/errors.ts';
import type { Context } from '../context.ts';
import type { Stored } from '../preferences.ts';
import type { ActiveRelease } from '../types.ts';

const HEALTH_TIMEOUT_MS = 10_000;

/** A visitor who leaves this soon after a switch has told us nothing about the release. */
const GRACE_MS = 1000;

/**
 * Runs `work` under a lock that the tabs share and that dies with a tab. `alone` runs it only when no tab is in an
 * attempt. Where there are no locks it simply runs.
 */
async function locked<T>({ scope }: Context, work: () => T, alone?: boolean): Promise<Awaited<T> | undefined> {
  let started = false;
  const run = (lock: unknown): T | undefined => {
    started = true;
    return lock ? work() : undefined;
  };
  try {
    return await navigator.locks.request(`freshcoat:${scope}`, alone ? { ifAvailable: true } : { mode: 'shared' }, run);
  } catch (error) {
    if (started) throw error;
    return await work();
  }
}

/** The release whose attempt a page began and never ended, because it hung or crashed. */
export const unfinishedAttempt = async (context: Context): Promise<Stored['attempt'] | undefined> =>
  context.preferences.get('attempt') && locked(context, () => context.preferences.get('attempt'), true);

/**
 * Runs an activation. `work` calls `begin` just before the page changes; that is recorded until `work` settles, so
 * the next start learns of a release that never let it.
 */
export function attempt<T>(
  context: Context,
  { id, hash }: Stored['attempt'],
  work: (begin: () => void) => Promise<T>,
): Promise<T> {
  const { preferences, platform, signal } = context;
  let beganAt = 0;
  const onLeave = (): unknown => (signal.aborted || platform.now() - beganAt < GRACE_MS) && preferences.set('attempt');
  return locked(context, async () => {
    try {
      return await work(() => {
        beganAt = platform.now();
        preferences.set('attempt', { id, hash });
        globalThis.addEventListener?.('pagehide', onLeave);
      });
    } finally {
      if (beganAt) preferences.set('attempt');
      globalThis.removeEventListener?.('pagehide', onLeave);
    }
  }) as Promise<T>;
}

/** Runs the host's health check, and resolves to why it failed. */
export async function checkHealth({ options }: Context, release: ActiveRelease): Promise<FreshcoatError | undefined> {
  if (!options.healthCheck) return;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let cause: unknown;
  try {
    const late = new Promise((_, reject) => {
      timer = setTimeout(reject, options.healthTimeoutMs ?? HEALTH_TIMEOUT_MS, 'it timed out');
    });
    if ((await Promise.race([options.healthCheck(release), late])) !== false) return;
  } catch (thrown) {
    cause = thrown;
  } finally {
    clearTimeout(timer);
  }
  return new FreshcoatError('health-check-failed', `${release.id} failed the health check: ${cause ?? false}`, cause);
}
