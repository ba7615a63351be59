import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { tempFolder } from '../support/folders.ts';
import { assertWhole, headOf, publishOverHttp, releaseOf, send, spawnServer, themeOf } from './by-hand.ts';

const TOKEN = 'a-token-for-the-crash-test';

test('after kill -9 at random moments of publishing, every acknowledged release is there and none is partial', async () => {
  const dataDir = await tempFolder();
  const acknowledged = [];
  let count = 0;

  /** `largeBytes` above 2 MiB makes a publish take several transactions. */
  async function publishUntilKilled(server, largeBytes, onFirst) {
    for (;;) {
      const files = { 'file/a': randomBytes(2000), 'file/b': [randomBytes(largeBytes), { type: 'application/zip' }] };
      const answer = await publishOverHttp(server, releaseOf({ ...files, 'theme/a': themeOf(`c${count++}`) })).catch(
        () => {},
      );
      if (!answer) return;
      expect(answer.status).toBe(200);
      acknowledged.push(answer.body);
      onFirst();
    }
  }

  for (const delayMs of fc.sample(fc.integer({ min: 0, max: 150 }), { numRuns: 6, seed: 9, unbiased: true })) {
    const server = await spawnServer(['--data', dataDir], TOKEN);
    if (acknowledged.length) {
      expect((await headOf(server)).sequence).toBeGreaterThanOrEqual(
        Math.max(...acknowledged.map(({ sequence }) => sequence)),
      );
    }
    let publishers;
    await new Promise((resolve, reject) => {
      publishers = Promise.all([100, 100, 2_200_000].map((bytes) => publishUntilKilled(server, bytes, resolve)));
      publishers.catch(reject);
    });
    await sleep(delayMs);
    await server.stop('SIGKILL');
    await publishers;
  }

  const server = await spawnServer(['--data', dataDir], TOKEN);
  const headers = { authorization: `Bearer ${TOKEN}` };
  const { releases } = (await send(`${server.url}/v1/apps/default/releases?limit=10000`, { headers })).json();
  for (const { id, hash } of acknowledged) expect(releases).toContainEqual(expect.objectContaining({ id, hash }));
  for (const release of releases) await assertWhole(server, release);
  expect((await headOf(server)).releases[0].id).toBe(`r${releases.length}`);
});
