import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { openClient } from '../support/browser.ts';
import {
  cached,
  filler,
  fillers,
  hashOf,
  holdStorage,
  load,
  names,
  recordEvents,
  storedBytes,
  visit,
} from './origin.ts';

const codes = (page) => page.evaluate(() => errors.map(({ code }) => code));

const BROKEN = {
  'is absent': () => {
    delete window.indexedDB;
  },
  'throws on access, as localStorage does': () => {
    for (const name of ['indexedDB', 'localStorage']) {
      Object.defineProperty(window, name, {
        get() {
          throw new DOMException('Denied', 'SecurityError');
        },
      });
    }
  },
  'refuses to open': () => {
    IDBFactory.prototype.open = () => {
      const request = { error: new DOMException('Private mode', 'InvalidStateError') };
      setTimeout(() => request.onerror());
      return request;
    };
  },
  'never opens': () => {
    IDBFactory.prototype.open = () => ({});
  },
  'refuses every write': () => {
    IDBObjectStore.prototype.put = () => {
      throw new DOMException('Full', 'QuotaExceededError');
    };
  },
};

test.each(Object.keys(BROKEN))('when IndexedDB %s, the page starts, loads and updates from memory', async (fault) => {
  const { page, origin } = await visit(fillers(2), { before: BROKEN[fault] });
  const uncaught = [];
  page.on('pageerror', (error) => uncaught.push(error));
  expect(await load(page, 'a0', 'a0')).toEqual(['a0', 'a0']);
  origin.publish({ ...fillers(2), 'animation/a0': filler('new') });
  expect(await page.evaluate(() => fc.updates.check())).toEqual({ outcome: 'applied' });
  expect(await load(page, 'a0')).toEqual(['new']);
  expect(origin.fetched).toHaveLength(2);
  expect(await page.evaluate(() => fc.cache.clear().then(fc.cache.usage))).toMatchObject({ bytes: 0, entries: 0 });
  expect(await codes(page)).toEqual(fault === 'is absent' ? [] : ['storage']);
  expect(uncaught).toEqual([]);
});

test('a lost connection is opened again; when that fails too, the page carries on in memory', async () => {
  const before = () => {
    const { transaction } = IDBDatabase.prototype;
    window.lost = new Set();
    IDBDatabase.prototype.transaction = function (...given) {
      window.connection = this;
      if (window.broken || lost.has(this)) throw new DOMException('Connection lost', 'UnknownError');
      return transaction.apply(this, given);
    };
  };
  const { page } = await visit(fillers(3), { before });
  await page.evaluate(() => void lost.add(connection));
  await load(page, 'a0');
  expect(await cached(page)).toEqual(['a0']);
  expect(await codes(page)).toEqual([]);
  await page.evaluate('broken = true');
  expect(await load(page, 'a1', 'a2')).toEqual(['a1', 'a2']);
  await cached(page);
  expect(await codes(page)).toEqual(['storage']);
});

test('a page that is busy for seconds does not give up on storage', async () => {
  const { page, origin, reload } = await visit(fillers(1));
  await page.evaluate(() => fc.cache.download(['*']));
  await reload();
  await page.evaluate(() => fc.cache.missing());
  await page.clock.install();
  await holdStorage(page);
  const loading = load(page, 'a0');
  // Like a long task, this lets each timer fire once.
  await page.clock.fastForward(60_000);
  await page.evaluate('released = true');
  expect(await loading).toEqual(['a0']);
  expect([origin.fetched.length, await codes(page)]).toEqual([1, []]);
});

test('one value that cannot be read is fetched again, and the rest of the cache still serves', async () => {
  const { page, origin, reload } = await visit(fillers(2));
  await page.evaluate(() => fc.cache.download(['*']));
  await reload();
  await page.evaluate(
    (hash) => {
      const { get } = IDBObjectStore.prototype;
      IDBObjectStore.prototype.get = function (key) {
        if (key !== `b${hash}`) return get.call(this, key);
        const request = { error: new DOMException('The file is gone', 'NotReadableError') };
        setTimeout(() => request.onerror(new Event('error')));
        return request;
      };
    },
    hashOf(filler('a0')),
  );
  await page.evaluate(() => Promise.all(['a0', 'a1'].map((name) => fc.load('animation', name))));
  expect(origin.fetched.slice(2)).toEqual(['animation/a0']);
  expect((await cached(page)).sort()).toEqual(['a0', 'a1']);
});

test('deleting the database is not blocked, and the cache fills again', async () => {
  const { page } = await visit(fillers(2));
  await load(page, 'a0');
  await cached(page);
  await page.evaluate(
    () =>
      new Promise((resolve) => {
        indexedDB.deleteDatabase('freshcoat-1').onsuccess = () => resolve();
      }),
  );
  await load(page, 'a1');
  expect(await cached(page)).toEqual(['a1']);
  expect((await page.evaluate(() => fc.cache.usage())).bytes).toBe(await storedBytes(page));
});

test('past the quota, the cache evicts and retries, and the resource is served either way', async () => {
  const before = () => {
    const { put } = IDBObjectStore.prototype;
    IDBObjectStore.prototype.put = function (value, key) {
      if (key === 'totals' && value.bytes > 1_010_000) throw new DOMException('Full', 'QuotaExceededError');
      return put.call(this, value, key);
    };
  };
  const resources = { ...fillers(11, 100_000), 'animation/huge': filler('huge', 2_000_000) };
  const { page } = await visit(resources, { before });
  await load(page, ...names(0, 10));
  await cached(page);
  expect(await load(page, 'a10')).toEqual(['a10']);
  expect(await cached(page)).toEqual(names(3, 11));
  await recordEvents(page);
  expect(await load(page, 'huge')).toEqual(['huge']);
  const usage = await page.evaluate(() => fc.cache.usage());
  expect(await page.evaluate('events')).toContain('memory-only animation/huge');
  expect(await cached(page)).toEqual(expect.arrayContaining(names(6, 11)));
  expect(await storedBytes(page)).toBe(usage.bytes);
});

test("the browser's own quota error is handled in the same way", async () => {
  const { page, visitor, site, origin } = await visit({}, { options: { channel: 'none' } });
  const other = site.replace('127.0.0.1', 'localhost');
  // The quota must be set before the origin first uses storage.
  await (await visitor.newCDPSession(page)).send('Storage.overrideQuotaForOrigin', { origin: other, quotaSize: 3e6 });
  const noise = (n) => filler(`${n} ${randomBytes(300_000).toString('base64')}`);
  origin.publish(Object.fromEntries(names(0, 16).map((name) => [`animation/${name}`, noise(name)])));
  const tab = await openClient(visitor, other, origin, { push: false });
  await recordEvents(tab);
  for (const name of names(0, 16)) {
    expect((await load(tab, name))[0]).toMatch(`${name} `);
    await cached(tab);
  }
  expect((await cached(tab)).length).toBeGreaterThan(3);
  expect(await tab.evaluate('events')).toContain('evicted animation/a0');
  expect(await storedBytes(tab)).toBe((await tab.evaluate(() => fc.cache.usage())).bytes);
});

test('loads do not wait for a write, and so not for eviction', async () => {
  const { page } = await visit(fillers(12, 100_000), { options: { cache: { maxBytes: 510_000 } } });
  await load(page, 'a0');
  await holdStorage(page);
  expect(await load(page, ...names(1, 12))).toEqual(names(1, 12));
  await page.evaluate('released = true');
  expect((await cached(page)).at(-1)).toBe('a11');
  expect(await codes(page)).toEqual([]);
});
