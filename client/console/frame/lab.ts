import { type ClientOptions, createClient } from '../../index.ts';
import { createLab, type LabRequest } from '../../testing/index.ts';
import { counted, formatBytes } from '../format.ts';
import { isolateStorage } from '../isolate.ts';
import type { Bench, Span } from '../lab/bench.ts';
import { showSpecimen } from './specimen.tsx';

/** Starts a client as an app would, behind a lab, and hands both to the console. */
export function startLab(options: ClientOptions, storage: string): void {
  isolateStorage(storage, () => sessionStorage);
  const lab = createLab(JSON.parse((frameElement as HTMLElement).dataset.settings ?? '{}'));
  const startedAt = Date.now();
  // With nothing kept in memory, the lab shows what the next visit would have.
  const fc = createClient({ ...options, cache: { memoryBytes: 0 }, platform: lab.platform });
  const since = (at = Date.now()): number => at - startedAt;
  let activated: Span | undefined;
  let ready: Span | undefined;
  let requests: readonly LabRequest[] | undefined;

  fc.on('update', ({ id }) => {
    activated ??= { name: 'First activation', note: id, start: 0, end: since() };
  });
  void fc.ready.then(() => {
    // The head is read beside a start from the cache, and holds nothing up.
    requests = lab.requests;
    const source = requests.some(({ type, state }) => type === 'blob' && state === 'done')
      ? 'the network'
      : 'the cache';
    ready = {
      name: 'Ready',
      note: fc.release ? `from ${source}` : 'with no release',
      start: 0,
      end: since(),
      failed: !fc.release,
    };
  });

  function transfer(name: string, type: LabRequest['type']): Span[] {
    const made = (requests ?? lab.requests).filter((request) => request.type === type);
    if (!made[0]) return [];
    const note = `${counted(made.length, 'request')}, ${formatBytes(made.reduce((sum, { bytes }) => sum + bytes, 0))}`;
    const end = Math.max(...made.map(({ endedAt }) => since(endedAt)));
    return [{ name, note, start: since(made[0].startedAt), end, failed: made.some(({ state }) => state === 'failed') }];
  }

  const timeline = (): Span[] => [
    ...transfer('Head', 'head'),
    ...transfer('Blobs', 'blob'),
    ...[activated, ready].filter((span) => span !== undefined),
  ];
  frameElement?.dispatchEvent(new CustomEvent<Bench>('bench', { detail: { fc, lab, timeline } }));
  // Images that are on show would be pinned, and leave the lab nothing to evict.
  showSpecimen(fc, false);
}
