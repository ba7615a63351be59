import { expect, test } from 'vitest';
import { cached, filler, fillers, load, names, recordEvents, storedBytes, visit } from './origin.ts';

const KB = 1000;
const MB = 1000 * KB;
/** Ten animations of 100 KB fit, beside the release and its index. */
const small = { options: { cache: { maxBytes: 1010 * KB } } };

test('120 MB through two tabs never leaves more than 50 MiB stored, and the recently used survive', async () => {
  const { page, openTab } = await visit(fillers(120, MB));
  const other = await openTab();
  for (let from = 0; from < 120; from += 20) {
    await Promise.all([load(page, ...names(from, from + 10), 'a0'), load(other, ...names(from + 10, from + 20))]);
    for (const tab of [page, other]) await tab.evaluate(() => fc.cache.usage());
    const usage = await page.evaluate(() => fc.cache.usage());
    expect(usage.maxBytes).toBe(52_428_800);
    expect(usage.bytes).toBeLessThanOrEqual(52_428_800);
    if (from % 40) expect(await storedBytes(page)).toBe(usage.bytes);
  }
  const survivors = await cached(other);
  expect(survivors).toEqual(expect.arrayContaining(['a0', ...names(80, 120)]));
  expect(survivors.filter((name) => names(1, 60).includes(name))).toEqual([]);
});

test('a write past the limit frees a fifth of it, by a recency that survives a reload', async () => {
  const { page, reload } = await visit(fillers(11, 100 * KB), small);
  await load(page, ...names(0, 10));
  expect(await cached(page)).toEqual(names(0, 10));
  await load(page, 'a0', 'a2');
  await reload();
  await recordEvents(page);
  await load(page, 'a10');
  expect(await cached(page)).toEqual([...names(5, 10), 'a0', 'a2', 'a10']);
  expect(await page.evaluate('events')).toEqual(['a1', 'a3', 'a4'].map((name) => `evicted animation/${name}`));
});

test('what cannot fit is served from memory and evicts nothing', async () => {
  const { page, origin } = await visit({ ...fillers(2, KB), 'animation/huge': filler('huge', 2 * MB) }, small);
  await recordEvents(page);
  expect(await load(page, 'a0', 'huge', 'a1')).toEqual(['a0', 'huge', 'a1']);
  expect(await cached(page)).toEqual(['a0', 'a1']);
  expect(await page.evaluate('events')).toEqual(['memory-only animation/huge']);
  expect(await load(page, 'huge')).toEqual(['huge']);
  expect(origin.fetched.filter((id) => id === 'animation/huge')).toHaveLength(1);
});

test('critical, pinned and watched resources outlast eviction and clear', async () => {
  const { page, reload } = await visit(fillers(30, 100 * KB), { ...small, release: { critical: ['animation/a0'] } });
  await page.evaluate(() => fc.cache.pin(['animation/a1']));
  await reload();
  await page.evaluate(() => new Promise((resolve) => fc.watch('animation', 'a2', resolve)));
  await load(page, ...names(3, 30));
  expect(await cached(page)).toEqual(expect.arrayContaining(['a0', 'a1', 'a2', 'a29']));
  await page.evaluate(() => fc.cache.clear());
  expect((await cached(page)).sort()).toEqual(['a0', 'a1', 'a2']);
  await page.evaluate(() => fc.cache.unpin(['animation/a1']).then(fc.cache.clear));
  expect((await cached(page)).sort()).toEqual(['a0', 'a2']);
});

test('pins beyond the limit do not break it', async () => {
  const { page } = await visit(fillers(15, 100 * KB), small);
  await page.evaluate(() => fc.cache.pin(['animation/*']).catch(() => {}));
  expect(await cached(page)).toHaveLength(10);
  expect(await load(page, ...names(0, 15))).toEqual(names(0, 15));
  await cached(page);
  expect(await storedBytes(page)).toBeLessThanOrEqual(1010 * KB);
});

test('what another tab is using stays, until that tab closes or has long been dead', async () => {
  const { page, openTab } = await visit(fillers(2, KB));
  const [closing, dying] = [await openTab(), await openTab()];
  await closing.evaluate(() => new Promise((resolve) => fc.watch('animation', 'a0', resolve)).then(fc.cache.usage));
  await dying.evaluate(() => new Promise((resolve) => fc.watch('animation', 'a1', resolve)).then(fc.cache.usage));
  const clear = () => page.evaluate(() => fc.cache.clear()).then(() => cached(page));
  expect(await clear()).toEqual(['a0', 'a1']);
  await dying.evaluate(() => {
    Storage.prototype.removeItem = () => {};
  });
  await Promise.all([closing.goto('about:blank'), dying.goto('about:blank')]);
  await expect.poll(clear).toEqual(['a1']);
  await page.clock.setFixedTime(Date.now() + 6 * 60_000);
  expect(await clear()).toEqual([]);
});

test('updates push out their own earlier versions, not what the visitor has used', async () => {
  const resources = (version) => ({ ...fillers(9, 100 * KB), 'animation/b': filler(`b ${version}`, 50 * KB) });
  const { page, origin } = await visit(resources(0), small);
  await load(page, ...names(0, 9), 'b');
  for (let version = 1; version < 12; version++) {
    origin.publish(resources(version));
    expect(await page.evaluate(() => fc.updates.check())).toEqual({ outcome: 'applied' });
    expect(await cached(page)).toEqual(expect.arrayContaining([...names(0, 9), 'b']));
  }
});

test('a lower limit holds from the next start', async () => {
  const { page, reload } = await visit(fillers(10, 100 * KB));
  await load(page, ...names(0, 10));
  await cached(page);
  await reload({ cache: { maxBytes: 350 * KB } });
  expect(await cached(page)).toEqual(names(7, 10));
});

test('an update keeps everything that worked offline, in a full cache too', async () => {
  const { page, origin, openTab, reload } = await visit(fillers(10, 100 * KB), small);
  const other = await openTab();
  await load(other, ...names(0, 9));
  await cached(other);
  await other.close();
  const changed = Object.fromEntries(
    names(5, 10).map((name) => [`animation/${name}`, filler(`new ${name}`, 100 * KB)]),
  );
  origin.publish({ ...fillers(10, 100 * KB), ...changed });
  expect(await page.evaluate(() => fc.updates.check())).toEqual({ outcome: 'applied' });
  await cached(page);
  await reload();
  origin.answer = (_, response) => !!response.destroy();
  expect(await page.evaluate(() => fc.cache.missing())).toEqual(['animation/a9']);
  expect(await load(page, ...names(0, 9))).toEqual([...names(0, 5), ...names(5, 9, 'new a')]);
});
