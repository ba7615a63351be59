// The cache beside Workbox: reading after a reload, and a first visit's download over a slow round trip.
import { randomBytes } from 'node:crypto';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer as createHttpServer, request as forward } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';
import { build } from 'vite';
import { findChromium } from '../../dist/server/chromium.js';
import { compileSource } from '../../dist/server/compile/index.js';
import { createServer } from '../../dist/server/index.js';

const COUNT = 200;
const ROUND_TRIP_MS = 100;
const NAMES = Array.from({ length: COUNT }, (_, n) => `a${n}`);

/** A Lottie file of about `size` bytes. Both sides parse it as JSON, so they do the same work with the bytes. */
const animation = (size) =>
  JSON.stringify({
    v: '5.7.0',
    fr: 30,
    ip: 0,
    op: 30,
    w: 100,
    h: 100,
    layers: [{ ty: 3, ip: 0, op: 30, st: 0, ks: {}, nm: randomBytes((size - 100) / 2).toString('hex') }],
  });

async function bundleWorker() {
  const entry = fileURLToPath(new URL('cache-workbox.js', import.meta.url));
  const [{ output }] = await build({
    configFile: false,
    logLevel: 'error',
    define: { 'process.env.NODE_ENV': '"production"' },
    build: { write: false, lib: { entry, name: 'worker', formats: ['iife'] } },
  });
  return output[0].code;
}

/** One origin for both sides: Freshcoat's server behind it, and the same files and the worker for Workbox. */
async function startSite(worker, size, { precache, delayMs }) {
  const dir = await mkdtemp(join(tmpdir(), 'freshcoat-bench-'));
  const files = new Map(NAMES.map((name) => [`/animations/${name}.json`, animation(size)]));
  await mkdir(join(dir, 'source/animations'), { recursive: true });
  for (const [path, text] of files) await writeFile(join(dir, 'source', path), text);
  const server = await createServer({ dataDir: join(dir, 'data'), port: 0 });
  await server.publish((await compileSource(join(dir, 'source'))).compiled);

  const manifest = precache ? [...files.keys()].map((url) => ({ url, revision: null })) : [];
  files.set('/worker.js', `self.manifest = ${JSON.stringify(manifest)};${worker}`).set('/', '<!doctype html>');
  const site = createHttpServer(async (request, response) => {
    const { url, method, headers } = request;
    if (delayMs) await sleep(delayMs);
    const type = url === '/' ? 'text/html' : url.endsWith('.js') ? 'text/javascript' : 'application/json';
    if (files.has(url)) return response.writeHead(200, { 'content-type': type }).end(files.get(url));
    const answer = (from) => from.pipe(response.writeHead(from.statusCode, from.headers));
    request.pipe(forward(server.url + url, { method, headers }, answer).on('error', () => response.destroy()));
  });
  await new Promise((resolve) => site.listen(0, '127.0.0.1', resolve));
  return {
    url: `http://127.0.0.1:${site.address().port}`,
    trust: server.trust,
    async close() {
      site.closeAllConnections();
      site.close();
      await server.close();
      await rm(dir, { recursive: true, force: true });
    },
  };
}

/** A profile on disk, as visitors have: a private window would keep both caches in memory. */
async function withPage(url, work) {
  const profile = await mkdtemp(join(tmpdir(), 'freshcoat-profile-'));
  const options = { executablePath: findChromium(), args: ['--disable-gpu', '--no-proxy-server'] };
  const context = await chromium.launchPersistentContext(profile, options);
  try {
    const page = await context.newPage();
    await page.goto(url);
    return await work(page);
  } finally {
    await context.close();
    await rm(profile, { recursive: true, force: true, maxRetries: 3 });
  }
}

// These four run in the page.

async function loadWithFreshcoat({ url, trust, names }) {
  const { createClient } = await import('/client.js');
  const start = performance.now();
  const fc = createClient({ url, trust, push: false });
  await Promise.all(names.map((name) => fc.load('animation', name)));
  const ms = performance.now() - start;
  if ((await fc.cache.usage()).entries < names.length) throw new Error('Freshcoat has not cached them all');
  return ms;
}

async function loadWithWorkbox({ names }) {
  if (!navigator.serviceWorker.controller) throw new Error('Workbox does not control the page');
  const start = performance.now();
  await Promise.all(names.map(async (name) => (await fetch(`/animations/${name}.json`)).json()));
  return performance.now() - start;
}

async function downloadWithFreshcoat({ url, trust }) {
  const start = performance.now();
  const { createClient } = await import('/client.js');
  const fc = createClient({ url, trust, push: false });
  await fc.cache.download(['animation/*']);
  const ms = performance.now() - start;
  if ((await fc.cache.missing()).length) throw new Error('Freshcoat has not downloaded them all');
  return ms;
}

async function installWorkbox() {
  const start = performance.now();
  await navigator.serviceWorker.register('/worker.js');
  await navigator.serviceWorker.ready;
  return performance.now() - start;
}

async function measureReload(worker, runs) {
  const site = await startSite(worker, 20_000, {});
  const given = { url: site.url, trust: site.trust, names: NAMES };
  const [ours, theirs] = [[], []];
  const afterReload = async (page, load) => {
    // Both sides write access times after a read. That is left out of the other's time.
    await sleep(1000);
    await page.reload();
    return page.evaluate(load, given);
  };
  await withPage(site.url, (ourPage) =>
    withPage(site.url, async (theirPage) => {
      await theirPage.evaluate(installWorkbox);
      for (let run = -2; run < runs; run++) {
        ours.push(await afterReload(ourPage, loadWithFreshcoat));
        theirs.push(await afterReload(theirPage, loadWithWorkbox));
      }
    }),
  ).finally(site.close);
  // The first two runs fill the caches and warm up.
  const work = '200 cached resources of 20 KB after a reload, verified';
  return { work, peer: 'Workbox cache-first', ours: ours.slice(2), theirs: theirs.slice(2) };
}

async function measureFirstVisit(worker, runs) {
  const site = await startSite(worker, 2000, { precache: true, delayMs: ROUND_TRIP_MS });
  const [ours, theirs] = [[], []];
  try {
    for (let run = 0; run < runs; run++) {
      const given = { url: site.url, trust: site.trust };
      ours.push(await withPage(site.url, (page) => page.evaluate(downloadWithFreshcoat, given)));
      theirs.push(await withPage(site.url, (page) => page.evaluate(installWorkbox)));
    }
  } finally {
    await site.close();
  }
  const work = 'first-visit download of 200 small resources at 100 ms round trip';
  return { work, peer: 'Workbox precache', ours, theirs };
}

/** `target` is the most that our median may be, as a share of the peer's. */
export default async function benchCache({ reloads = 9, firstVisits = 3 } = {}) {
  const worker = await bundleWorker();
  const rows = [await measureReload(worker, reloads), await measureFirstVisit(worker, firstVisits)];
  return rows.map((row) => ({ ...row, unit: 'ms', target: 1 / 3 }));
}
