import { expect, test } from 'vitest';
import { encodeFrame } from '../../shared/frame.ts';
import { channelPath } from '../../shared/routes.ts';
import { newVisitor, openClient, variableOf } from '../support/browser.ts';
import { newKey, readJws } from '../support/signing.ts';
import { brand, errorCodes, expectPrimary, setUp } from './pages.ts';

const headOf = async ({ url }, channel = 'production') =>
  (await fetch(url + channelPath('default', channel, 'head.json'))).json();

const check = (page) => page.evaluate(async () => (await fc.updates.check()).error?.code);

/** Heads that a page on r2 must refuse, by the code that it must give. */
async function forgeries(server) {
  const replayed = await headOf(server);
  await server.publishFiles(brand('#222222'));
  const current = await headOf(server);
  await server.publishFiles(brand('#999999'), { channel: 'staging' });
  const staging = await headOf(server, 'staging');
  const [[{ kid }, payload], [, keyring]] = [readJws(staging.head), readJws(staging.keys[0])];
  const forged = { ...payload, channel: 'production' };
  const thief = newKey();
  const certificates = [{ ...keyring.certificates[0], id: thief.id, key: thief.key }];
  return {
    'stale-head': replayed,
    'wrong-channel': staging,
    'bad-signature': { ...current, head: thief.sign('fc-head', forged, kid) },
    'untrusted-key': { ...current, head: thief.sign('fc-head', forged) },
    'untrusted-root': {
      format: 1,
      head: thief.sign('fc-head', forged),
      keys: [thief.sign('fc-keys', { ...keyring, root: thief.key, certificates })],
    },
  };
}

test('forged, replayed and misdirected heads are each refused with their own code, after a reload too', async () => {
  const { server, proxy, open, reload } = await setUp();
  const heads = await forgeries(server);
  const page = await open({ push: false });
  for (const [code, envelope] of Object.entries(heads)) {
    proxy.rewrite = (path, body) => (path.endsWith('head.json') ? JSON.stringify(envelope) : body);
    await reload(page, { push: false });
    await expect.poll(() => errorCodes(page)).toEqual([code]);
    expect(await variableOf(page, '--color-primary')).toBe('#222222');
  }
});

test('the same heads are refused when they are pushed', async () => {
  const { server, visitor, open } = await setUp();
  const heads = await forgeries(server);
  let socket;
  await visitor.routeWebSocket(/socket$/, (route) => {
    socket = route;
    route.connectToServer();
  });
  const page = await open();
  await page.waitForFunction(() => fc.status.connection === 'live');
  for (const { head, keys } of Object.values(heads))
    socket.send(Buffer.from(encodeFrame({ type: 'head', head, keys, deltas: [] })));
  await expect.poll(() => errorCodes(page)).toEqual(Object.keys(heads));
  expect(await page.evaluate(() => updates)).toEqual(['r2']);
});

const tamper = (path, body) => {
  if (path.includes('/deltas/')) return 404;
  return path.includes('/blobs/') ? body.toString().replace('#222222', '#666666') : body;
};

test('a changed blob is refused by name, and the page takes the release once the bytes are right', async () => {
  const { server, proxy, open } = await setUp();
  const page = await open({ push: false });
  proxy.rewrite = tamper;
  await server.publishFiles(brand('#222222'));
  expect(await check(page)).toBe('hash-mismatch');
  expect(await page.evaluate(() => [fc.release.id, errors[0].resource])).toEqual(['r1', 'theme/brand']);
  expect(await variableOf(page, '--color-primary')).toBe('#111111');

  proxy.rewrite = (_, body) => body;
  await expectPrimary(page, '#222222');
});

test('a page below its floor refuses the head, and a stored release does not outlive a change of trust', async () => {
  const { open, reload } = await setUp();
  const page = await open();
  const { sequence } = await page.evaluate(() => fc.release);
  for (const [options, code] of [
    [{ minSequence: sequence + 1 }, 'stale-head'],
    [{ trust: [`root:${newKey().key}`] }, 'untrusted-root'],
  ]) {
    await reload(page, options);
    expect([await page.evaluate(() => fc.release), (await errorCodes(page))[0]]).toEqual([undefined, code]);
  }
});

test('a plain-HTTP origin with no crypto.subtle verifies just the same', async () => {
  const { server, proxy, site } = await setUp();
  const page = await openClient(
    await newVisitor(),
    site.replace('127.0.0.1', 'office.test'),
    {
      url: proxy.url.replace('127.0.0.1', 'edge.test'),
      trust: server.trust,
    },
    { push: false },
  );
  expect(await page.evaluate(() => [isSecureContext, typeof crypto.subtle])).toEqual([false, 'undefined']);
  expect(await variableOf(page, '--color-primary')).toBe('#111111');

  const heads = await forgeries(server);
  proxy.rewrite = (path, body) => (path.endsWith('head.json') ? JSON.stringify(heads['bad-signature']) : body);
  expect(await check(page)).toBe('bad-signature');
  proxy.rewrite = tamper;
  expect(await check(page)).toBe('hash-mismatch');
  proxy.rewrite = (_, body) => body;
  await expectPrimary(page, '#222222');
});
