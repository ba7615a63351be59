import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import WebSocket from 'ws';
import { openCore } from '../../server/core.ts';
import { Counts } from '../../server/telemetry/counts.ts';
import { serverGuardSettings } from '../../server/telemetry/guard-settings.ts';
import { bucketOf, percentile } from '../../server/telemetry/histogram.ts';
import { createIntake, forgetReporters } from '../../server/telemetry/intake.ts';
import { startServer } from '../support/server.ts';
import { CHANNEL, cli, crowd, report, statusOf, theme, withToken } from './support.ts';

async function monitored() {
  const server = await startServer({ trustProxy: 'loopback' });
  await server.publishFiles(theme('red'));
  return server;
}

const event = (type, more = {}) => ({ type, release: 'r1', ...more });

test('a percentile is within 5% of the true one', () => {
  const values = fc.array(fc.integer({ min: 100, max: 86_400_000 }), { minLength: 1, maxLength: 200 });
  const property = fc.property(values, fc.constantFrom(50, 95, 99), (times, percent) => {
    const counts = new Counts();
    for (const time of times) counts.add(`t:${bucketOf(time)}`);
    const exact = times.toSorted((a, b) => a - b)[Math.ceil((times.length * percent) / 100) - 1];
    expect(Math.abs(percentile(counts.histogram('t'), percent) - exact)).toBeLessThanOrEqual(exact * 0.05 + 0.5);
  });
  fc.assert(property, { seed: 6 });
});

test('status shows adoption, reasons and timings, with each page under its last outcome', async () => {
  const server = await monitored();
  await crowd(
    server,
    9,
    event('start'),
    event('success', { durationMs: 100, downloadMs: 40, bytes: 500, cacheHits: 2 }),
  );
  await crowd(server, 2, event('start'), event('failure', { reason: 'hash-mismatch' }));
  await crowd(server, 1, event('start'), event('rollback', { reason: 'apply-failed' }));
  await crowd(server, 3, event('skip', { reason: 'app-version' }));
  await report(server, 'late', '192.0.2.1', event('start'), event('failure', { reason: 'network' }));
  expect((await statusOf(server)).releases[0]).toMatchObject({ applied: 9, failed: 3 });
  for (const address of ['192.0.2.1', '192.0.2.2'])
    await report(server, 'late', address, event('success', { durationMs: 5000 }));
  await once(new WebSocket(`${server.url}${CHANNEL}/socket`), 'open');

  const { connected, releases } = await statusOf(server);
  expect(connected).toBe(1);
  expect(releases).toMatchObject([
    {
      id: 'r1',
      state: 'stable',
      started: 13,
      applied: 10,
      failed: 2,
      rolledBack: 1,
      skipped: 3,
      bytes: 4500,
      cacheHits: 18,
    },
  ]);
  const [{ reasons, durationMs, adoption }] = releases;
  expect(reasons).toEqual({
    failure: { 'hash-mismatch': 2, network: 1 },
    rollback: { 'apply-failed': 1 },
    skip: { 'app-version': 3 },
  });
  expect(durationMs).toMatchObject({
    count: 10,
    mean: 590,
    p50: expect.closeTo(100, -1),
    p99: expect.closeTo(5000, -3),
  });
  expect(adoption.at(-1).applied).toBe(10);

  const { out } = await cli(server, 'status');
  expect(out).toMatch(/r1 +stable +10 \(77%\) +2 \(15%\) +1 \(8%\) +3 /);
  expect(out).toContain('r1 failures: hash-mismatch 2, network 1');

  const scrape = async ({ token }) =>
    (await fetch(`${server.url}/metrics`, { headers: { authorization: `Bearer ${token}` } })).text();
  const metrics = await scrape(await withToken(server, 'prometheus', '--role', 'viewer'));
  expect(metrics).toContain(
    'freshcoat_release_pages{app="default",channel="production",release="r1",outcome="applied"} 10',
  );
  expect(metrics).toContain('freshcoat_sockets{app="default",channel="production"} 1');
  expect(metrics).toMatch(/^process_resident_memory_bytes \d+/m);
  expect(await scrape(await withToken(server, 'shop', '--role', 'viewer', '--app', 'shop'))).not.toContain('"default"');
});

test("nothing of a report's own text, its client or its address is stored, and a stop loses none", async () => {
  const server = await monitored();
  const odd = [
    event('failure', { reason: 'ada@example.com', durationMs: -5 }),
    event('success', { release: 'r99' }),
    event('from-a-later-runtime'),
    null,
  ];
  expect((await report(server, 'client-of-ada', '198.51.100.77', ...odd)).status).toBe(204);
  const elsewhere = { format: 1, client: 'c', events: [event('start')] };
  await server.call('POST', '/v1/apps/made-up-app/channels/production/reports', elsewhere, {});
  await server.stop();
  const stored = await readFile(join(server.dataDir, 'freshcoat.db'));
  for (const text of ['ada@', 'client-of-ada', '198.51.100.77', 'made-up-app'])
    expect(stored.includes(text)).toBe(false);
  await server.restart();
  expect((await statusOf(server)).releases).toMatchObject([
    { failed: 1, applied: 0, reasons: { failure: { other: 1 } } },
  ]);
});

test('what is stored is bounded: by address, and to the recent releases', async () => {
  const server = await monitored();
  const core = await openCore({ dataDir: server.dataDir });
  const intake = createIntake(core, serverGuardSettings());
  const send = (client, events) => intake.accept('default', 'production', 'office', { format: 1, client, events });
  for (let client = 0; client < 1200; client++) send(`${client}`, [event('success')]);
  await intake.flush();
  expect((await statusOf(server)).releases[0]).toMatchObject({ applied: 1000, dropped: 200, sample: 5 });

  for (let shade = 10; shade < 21; shade++) await server.publishFiles(theme(`#0${shade}`));
  await forgetReporters(core);
  send('0', [event('success')]);
  await intake.flush();
  expect(await core.store.db.selectFrom('reporters').selectAll().execute()).toEqual([]);
  expect((await cli(server, 'status', 'r1', '--json')).data.releases).toMatchObject([{ applied: 1000, state: 'past' }]);

  const full = Array(50).fill(event('start'));
  expect(Array.from({ length: 1001 }, () => send('c', full)).indexOf(false)).toBe(1000);
  await core.store.close();
});
