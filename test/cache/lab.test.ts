import { expect, test } from 'vitest';
import { createLab } from '../../client/testing/index.ts';
import { newVisitor, serveSite, variableOf } from '../support/browser.ts';
import { startServer } from '../support/server.ts';
import { cached, filler, fillers, hashOf, load, names, recordEvents, startLabClient, startOrigin } from './origin.ts';

const set = (page, settings) => page.evaluate((settings) => lab.set(settings), settings);
const theme = (primary) => ({ 'themes/main.json': { colors: { primary } } });

async function open(server, options) {
  const page = await (await newVisitor()).newPage();
  await page.goto(await serveSite());
  await startLabClient(page, server, {}, options);
  return page;
}

async function openOn(resources) {
  const origin = await startOrigin();
  origin.publish(resources);
  return { origin, page: await open(origin, { push: false }) };
}

test('offline breaks the socket, and the page catches up afterwards', async () => {
  const server = await startServer();
  await server.publishFiles(theme('#111111'));
  const page = await open(server);
  const connection = () => page.evaluate(() => fc.status.connection);
  await expect.poll(connection).toBe('live');
  await set(page, { network: 'offline' });
  await expect.poll(connection).toBe('offline');
  await server.publishFiles(theme('#222222'));
  expect(await page.evaluate(() => fc.updates.check().then(({ error }) => error.code))).toBe('offline');
  expect(await variableOf(page, '--color-primary')).toBe('#111111');
  await set(page, { network: '3g' });
  await expect.poll(connection).toBe('live');
  await expect.poll(() => variableOf(page, '--color-primary')).toBe('#222222');
});

test('a release that is told to fail keeps failing, and the one after it applies', async () => {
  const server = await startServer();
  await server.publishFiles(theme('#111111'));
  const page = await open(server);
  await set(page, { failNextUpdate: true });
  await server.publishFiles(theme('#222222'));
  await expect.poll(() => page.evaluate('errors[0]?.code')).toBe('hash-mismatch');
  expect(await page.evaluate(() => fc.updates.check().then(({ outcome }) => outcome))).toBe('failed');
  expect(await variableOf(page, '--color-primary')).toBe('#111111');
  await server.publishFiles(theme('#333333'));
  await expect.poll(() => variableOf(page, '--color-primary')).toBe('#333333');
  expect(await page.evaluate('lab.settings.failNextUpdate')).toBe(false);
});

test('a throttled transfer is slowed and logged, and going offline breaks one', async () => {
  const { page, origin } = await openOn({ 'animation/a0': filler('a0', 30_000), 'animation/a1': filler('a1', 1e6) });
  await page.evaluate(() => fc.cache.missing());
  await set(page, { network: '3g' });
  await load(page, 'a0');
  const request = await page.evaluate('lab.requests.at(-1)');
  const hash = hashOf(filler('a0', 30_000));
  expect(request).toMatchObject({ type: 'blob', hash, state: 'done', status: 200, bytes: 30_000, preload: false });
  expect(request.endedAt - request.startedAt).toBeGreaterThan(600);
  const broken = load(page, 'a1');
  await expect.poll(() => origin.fetched).toContain('animation/a1');
  await set(page, { network: 'offline' });
  expect(await broken).toEqual(['offline']);
  expect(await page.evaluate(() => lab.requests.findLast(({ type }) => type === 'blob').state)).toBe('failed');
});

test('the limit can be lowered and restored on a running client', async () => {
  const { page } = await openOn(fillers(10, 100_000));
  await load(page, ...names(0, 10));
  await recordEvents(page);
  await cached(page);
  await set(page, { maxBytes: 350_000 });
  await expect.poll(() => page.evaluate('events.length')).toBe(7);
  expect(await cached(page)).toEqual(names(7, 10));
  await page.evaluate(() => lab.reset());
  expect((await page.evaluate(() => fc.cache.usage())).maxBytes).toBe(52_428_800);
});

test('a corrupted entry is caught on its next read, and an unknown one is refused', async () => {
  const { page, origin } = await openOn(fillers(1));
  await page.evaluate(() => fc.cache.download(['animation/a0']));
  await recordEvents(page);
  await page.evaluate((hash) => lab.corrupt(hash), hashOf(filler('a0')));
  expect(await load(page, 'a0')).toEqual(['a0']);
  expect(await page.evaluate('events')).toEqual(['corrupt animation/a0']);
  expect(origin.fetched).toHaveLength(2);
  expect(await page.evaluate(() => lab.corrupt('nothing').catch(({ code }) => code))).toBe('not-found');
});

test('settings reach the client and subscribers, and wrong ones are refused', async () => {
  const lab = createLab({ network: '2g' });
  const seen = [];
  const stop = lab.subscribe(({ settings }) => seen.push(settings.saveData));
  lab.set({ saveData: true });
  expect(lab.platform.connection()).toMatchObject({ online: true, effectiveType: '2g', saveData: true });
  await expect.poll(() => seen).toEqual([false, true]);
  stop();
  expect(() => lab.set({ network: '5g' })).toThrow('network is 5g');
  expect(() => lab.set({ offline: true })).toThrow('offline is no setting');
  expect(() => lab.set({ maxBytes: -1 })).toThrow('maxBytes is -1');
  expect(lab.settings.network).toBe('2g');
});
