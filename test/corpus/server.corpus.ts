import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { applyDelta } from 'fossil-delta';
import { expect, test } from 'vitest';
import { blobPath, deltaPath } from '../../shared/routes.ts';
import { releaseOf, send } from '../server/by-hand.ts';
import { startServer } from '../support/server.ts';

const BSDIFF_BYTES = 6985;
const pairs = join(process.env.FRESHCOAT_CORPUS, 'pairs');

test('the updates of real files take no more bytes on the wire than bsdiff needs', async () => {
  const server = await startServer();
  const names = readdirSync(pairs, { withFileTypes: true }).flatMap((entry) => (entry.isDirectory() ? entry.name : []));
  const read = (name, side) => readFileSync(join(pairs, name, side, readdirSync(join(pairs, name, side))[0]));
  const [before, after] = ['old', 'new'].map((side) =>
    releaseOf(Object.fromEntries(names.map((name) => [`file/${name}`, read(name, side)]))),
  );
  await server.publish(before);
  await server.publish(after);

  const get = (path) => send(server.url + path, { headers: { 'accept-encoding': 'gzip, br' } });
  const sizes = {};
  for (const name of names) {
    const [from, to] = [before, after].map((release) => release.hashOf(`file/${name}`));
    const delta = await get(deltaPath(from, to));
    const { body, wire } = delta.status === 200 ? delta : await get(blobPath(to));
    const result = delta.status === 200 ? Buffer.from(applyDelta(new Uint8Array(read(name, 'old')), body)) : body;
    expect(result.equals(read(name, 'new'))).toBe(true);
    sizes[name] = wire.length;
  }
  const total = Object.values(sizes).reduce((sum, size) => sum + size);
  console.log({ ...sizes, total });
  expect(total).toBeLessThanOrEqual(BSDIFF_BYTES);
});
