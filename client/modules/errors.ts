import { type ErrorCode, FreshcoatError } from '../../shared/errors.ts';

/** An error about one resource, which the message starts with. */
export const faultOf = (code: ErrorCode, resource: string, problem: string, cause?: unknown): FreshcoatError =>
  Object.assign(new FreshcoatError(code, `${resource} ${problem}`, cause), { resource });

/** Settles as `work` does, or rejects with `late()` once the time is up. */
export function within<T>(timeoutMs: number, work: Promise<T>, late: () => Error): Promise<T> {
  return new Promise((resolve, reject) => {
    // A longer delay overflows and fires at once.
    const timer = setTimeout(() => reject(late()), Math.min(timeoutMs, 2 ** 31 - 1));
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
