import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';
import { newVisitor, openClient, serveSite, startClient } from '../support/browser.ts';
import { newKey } from '../support/signing.ts';

export const hashOf = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** A resource of exactly `size` bytes, which loads as `{ text }` when it is an animation or a layout. */
export const filler = (text, size = 1000) => Buffer.from(JSON.stringify({ format: 1, text }).padEnd(size));

/** `count` animations of one size, named `a0`, `a1`, ... */
export const fillers = (count, size, prefix = 'a') =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`animation/${prefix}${n}`, filler(prefix + n, size)]));

/**
 * A static host for releases of any bytes, which a test can slow down or break one request at a time.
 * `answer(name, response)` may wait, and may return `true` to say that it has answered.
 */
export async function startOrigin() {
  const [root, signer] = [newKey(), newKey()];
  const certificates = [{ id: signer.id, key: signer.key, expiresAt: Date.now() + 86_400_000 }];
  const keys = [root.sign('fc-keys', { format: 1, root: root.key, issuedAt: 1, certificates, revoked: [] })];
  const blobs = new Map();
  let envelope;
  let sequence = 1;

  const add = (name, bytes) => {
    const hash = hashOf(bytes);
    blobs.set(hash, { name, bytes });
    return { hash, size: bytes.length };
  };
  const addJson = (name, value) => add(name, Buffer.from(JSON.stringify({ format: 1, ...value })));

  const origin = {
    url: '',
    trust: [`root:${root.key}`],
    add,
    /** The resources asked for, in order. */
    fetched: [],
    open: 0,
    mostOpen: 0,
    answer: async (_name, _response) => undefined,
    /** `resources` maps ids to bytes, or to `{ bytes, uses }`. */
    publish(resources, { critical, routes, packages = {}, preload } = {}) {
      const indexes = {};
      for (const [id, content] of Object.entries(resources)) {
        const [, kind, owner = 'entry', name] = /^(\w+)\/(?:@(\w+)\/)?(.*)$/.exec(id);
        indexes[owner] ??= {};
        indexes[owner][kind] ??= {};
        indexes[owner][kind][name] = [{ ...add(id, content.bytes ?? content), type: 'text/plain', uses: content.uses }];
      }
      const described = Object.entries({ entry: { type: 'entry', routes }, ...packages }).map(([owner, about]) => {
        const kinds = Object.entries(indexes[owner] ?? {});
        const refs = kinds.map(([kind, resources]) => [kind, addJson(`index:${owner}:${kind}`, { resources })]);
        return [owner, { ...about, indexes: Object.fromEntries(refs) }];
      });
      const release = { defaultLocale: 'en', locales: [], critical, packages: Object.fromEntries(described) };
      const releases = [{ id: `r${sequence++}`, ...addJson('release', release) }];
      const head = { format: 1, app: 'default', channel: 'production', sequence, releases, preload };
      envelope = { format: 1, keys, head: signer.sign('fc-head', head) };
    },
  };

  const server = createServer(async (request, response) => {
    const { url } = request;
    const blob = blobs.get(url.replace('/v1/blobs/', ''));
    response.setHeader('access-control-allow-origin', '*');
    response.setHeader('cache-control', 'no-store');
    if (url.endsWith('.js')) {
      response.setHeader('content-type', 'text/javascript');
      return response.end(await readFile(new URL(`../../dist/browser${url}`, import.meta.url)));
    }
    if (url.endsWith('/head.json')) return response.end(JSON.stringify(envelope));
    if (!blob) return response.writeHead(404).end();
    if (blob.name.includes('/')) origin.fetched.push(blob.name);
    origin.mostOpen = Math.max(origin.mostOpen, ++origin.open);
    const answered = await origin.answer(blob.name, response);
    origin.open--;
    if (answered !== true) response.end(blob.bytes);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  origin.url = `http://127.0.0.1:${server.address().port}`;
  return origin;
}

/** Publishes `resources` and opens a page on them. `before` runs in every page before its scripts. */
export async function visit(resources, { options: given, release, before, argument } = {}) {
  const options = { push: false, preload: false, reports: false, ...given };
  const [origin, visitor, site] = await Promise.all([startOrigin(), newVisitor(), serveSite()]);
  origin.publish(resources, release);
  if (before) await visitor.addInitScript(before, argument);
  const openTab = (more) => openClient(visitor, site, origin, { ...options, ...more });
  const page = await openTab();
  const reload = async (more) => {
    await page.reload();
    await startClient(page, origin, { ...options, ...more });
  };
  return { origin, visitor, site, page, openTab, reload };
}

/** Starts a client behind a lab, as `window.fc` and `window.lab`. */
export const startLabClient = (page, { url, trust }, settings = {}, options = {}) =>
  page.evaluate(`(async () => {
    const [{ createClient }, { createLab }] = await Promise.all([import('${url}/client.js'), import('${url}/testing.js')]);
    window.errors = [];
    window.lab = createLab(${JSON.stringify(settings)});
    window.fc = createClient({ ...${JSON.stringify({ url, trust, reports: false, ...options })}, platform: lab.platform });
    fc.on('error', ({ code, message, resource }) => errors.push({ code, message, resource }));
    await fc.ready;
  })()`);

/** Loads animations one after another. Resolves to the text of each, or to its error's code. */
export const load = (page, ...names) =>
  page.evaluate(async (names) => {
    const results = [];
    for (const name of names) {
      results.push(
        await fc.load('animation', name).then(
          ({ text }) => text,
          ({ code }) => code,
        ),
      );
    }
    return results;
  }, names);

export const names = (from, to, prefix = 'a') => Array.from({ length: to - from }, (_, n) => prefix + (from + n));

/** The names of the cached animations, the next to be evicted first. */
export const cached = (page) =>
  page.evaluate(async () =>
    (await fc.cache.list()).flatMap(({ resource }) => (resource?.startsWith('animation/') ? resource.slice(10) : [])),
  );

/** The bytes that IndexedDB really holds, read without the client. */
export const storedBytes = (page) =>
  page.evaluate(
    () =>
      new Promise((resolve) => {
        indexedDB.open('freshcoat-1').onsuccess = ({ target: { result: db } }) => {
          db.transaction('cache').objectStore('cache').getAll().onsuccess = ({ target: { result } }) => {
            db.close();
            resolve(result.reduce((sum, value) => sum + (value.byteLength ?? 0), 0));
          };
        };
      }),
  );

/** Collects a page's cache events as `window.events`. */
export const recordEvents = (page) =>
  page.evaluate(() => {
    window.events = [];
    fc.on('cache', ({ type, resource }) => events.push(`${type} ${resource}`));
  });

/** Keeps the cache's transactions from starting, with one of its own, until `window.released` is set. */
export const holdStorage = (page) =>
  page.evaluate(async () => {
    await fc.cache.usage();
    const db = await new Promise((resolve) => {
      indexedDB.open('freshcoat-1').onsuccess = ({ target }) => resolve(target.result);
    });
    const store = db.transaction('cache', 'readwrite').objectStore('cache');
    const hold = () => {
      if (!window.released) store.get('none').onsuccess = hold;
    };
    hold();
  });
