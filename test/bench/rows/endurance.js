// 2,000 publishes that one page follows, each shown before the next. Memory is read after collecting garbage.
import { color, writeSite } from '../sources.js';
import { figure, markdown } from '../table.js';

const PUBLISHES = 2000;
const STEP = 500;
/** The caches are made small enough to fill early, so that any growth after that is a leak. */
const SERVER_CACHE_BYTES = 1e6;
const PAGE_CACHE = { maxBytes: 2e6, memoryBytes: 1e6 };
/** Compiled code and the engines' own tables move by this much. */
const MAX_GROWTH = 1.1;

// These two run in the page.

async function follow(options) {
  const { createClient } = await import('/client.js');
  window.fc = createClient(options);
  await window.fc.ready;
}

function shown(wanted) {
  return new Promise((resolve) => {
    const look = () => getComputedStyle(document.documentElement).getPropertyValue('--color-c0') === wanted;
    if (look()) return resolve();
    const stop = window.fc.on('update', () => look() && resolve(stop()));
  });
}

export default async function measure(rig) {
  const server = rig.program('freshcoat');
  const options = { dataDir: rig.folder(), site: writeSite(rig.folder(), ''), cacheBytes: SERVER_CACHE_BYTES };
  const { url, trust } = await server.call('start', options, rig.folder());
  const { page } = await rig.page(url);
  await page.evaluate(follow, { url, trust, cache: PAGE_CACHE });
  const devtools = await page.context().newCDPSession(page);

  const readings = [];
  for (let count = 1; count <= PUBLISHES; count++) {
    await page.evaluate(shown, color((await server.call('publish')).version));
    if (count % STEP) continue;
    const stored = (await page.evaluate(() => window.fc.cache.usage())).bytes;
    await devtools.send('HeapProfiler.collectGarbage');
    const { live, rss } = await server.call('memory');
    await devtools.send('HeapProfiler.collectGarbage');
    const { usedSize, backingStorageSize } = await devtools.send('Runtime.getHeapUsage');
    readings.push({ count, live, rss, page: usedSize + backingStorageSize, stored });
  }

  const row = (key, work) => ({
    work,
    unit: 'MB',
    ours: [readings.at(-1)[key] / 1e6],
    peer: 'itself after 1,000',
    theirs: [readings.find(({ count }) => count === 1000)[key] / 1e6],
    atMost: MAX_GROWTH,
  });
  const stored = [Math.max(...readings.map((reading) => reading.stored)) / 1e6];
  const table = markdown(
    ['publishes', "server's live memory", "server's resident memory", "page's live memory", "page's storage"],
    readings.map(({ count, ...bytes }) => [figure(count), ...Object.values(bytes).map((n) => `${figure(n / 1e6)} MB`)]),
  );
  return {
    rows: [
      row('live', "the server's live memory after 2,000 publishes"),
      row('page', "a page's live memory after them"),
      { work: "that page's storage, at its largest", unit: 'MB', ours: stored, limit: PAGE_CACHE.maxBytes / 1e6 },
    ],
    notes: [`the readings on the way:\n\n${table}`],
  };
}
