import { join } from 'node:path';
import { expect, test } from 'vitest';
import { image, showing, svg, theme } from '../compile/support.ts';
import { newVisitor, openClient, serveSite } from '../support/browser.ts';
import { tempFolder, writeFiles } from '../support/folders.ts';
import { startServer } from '../support/server.ts';
import { freshcoat } from './support.ts';

async function setUp() {
  const server = await startServer();
  const top = await tempFolder();
  /** Writes a folder, and runs a command on it against the server. */
  const run = async (command, folder, files = {}) => {
    await writeFiles(join(top, folder), files);
    const remote = ['--server', server.url, '--token', server.token, '--json'];
    return (await freshcoat(...command.split(' '), join(top, folder), ...remote)).json();
  };
  const publishUi = (version, width) =>
    run('packages publish', 'ui-repo', {
      'freshcoat.json': { type: 'shared', name: 'ui', version, exports: ['image/logo', 'string/ok'] },
      'images/logo.svg': svg(width),
      'strings/en.json': { ok: 'OK' },
    });
  return { server, run, publishUi };
}

test('a feature costs no bytes until it is used, shows only its exports, and shares one copy of a shared package', async () => {
  const server = await startServer();
  const feature = (name) => ({
    [`packages/${name}/freshcoat.json`]: { type: 'feature', dependencies: ['ui'], exports: ['image/hero'] },
  });
  await server.publishFiles({
    'freshcoat.json': { dependencies: ['brand'] },
    'themes/a.json': theme(),
    ...feature('checkout'),
    'packages/checkout/images/hero.svg': svg(21),
    'packages/checkout/images/secret.svg': svg(22),
    ...feature('account'),
    'packages/account/images/hero.svg': svg(23),
    'packages/ui/freshcoat.json': { type: 'shared', exports: ['*'] },
    'packages/ui/images/icon.svg': svg(24),
    'packages/brand/freshcoat.json': { type: 'static', exports: ['*'] },
    'packages/brand/images/logo.svg': svg(25),
  });
  const page = await openClient(await newVisitor(), await serveSite(), server, { preload: false });
  const requests = [];
  page.on('request', (request) => request.url().includes('/v1/blobs/') && requests.push(request.url()));
  const load = (name, from?) =>
    page.evaluate(([name, from]) => fc.load('image', name, { from }).catch(({ code }) => ({ code })), [name, from]);

  expect(await load('@checkout/hero')).toMatchObject({ width: 21 });
  expect(requests).toHaveLength(2);
  expect(await load('@checkout/secret')).toEqual({ code: 'not-allowed' });
  expect(await load('@ui/icon')).toEqual({ code: 'not-allowed' });
  const [first, second] = [await load('@ui/icon', 'checkout'), await load('@ui/icon', 'account')];
  expect([first.width, first.url]).toEqual([24, second.url]);
  expect(requests).toHaveLength(4);
  expect(await load('logo')).toMatchObject({ width: 25 });
});

test('apps share a published package, and each release keeps the version that it pinned', async () => {
  const { server, run, publishUi } = await setUp();
  const app = (name, minimum) => ({
    'freshcoat.json': { app: name, dependencies: [`ui@${minimum}`] },
    'layouts/home.json': showing(image('@ui/logo'), { string: '@ui/ok' }),
  });
  await publishUi('1.0.0', 10);
  await publishUi('1.9.0', 19);
  expect(await run('publish', 'shop', app('shop', '1.0'))).toMatchObject({ id: 'r1' });
  await publishUi('1.10.0', 110);
  await publishUi('2.0.0', 200);
  await run('publish', 'blog', app('blog', '2'));
  expect((await server.call('POST', '/v1/gc', { keep: 0, days: 0, graceMinutes: 0 })).status).toBe(200);

  const [visitor, site] = [await newVisitor(), await serveSite()];
  const [shop, blog] = [
    await openClient(visitor, site, server, { app: 'shop' }),
    await openClient(visitor, site, server, { app: 'blog' }),
  ];
  const widthIn = (page) => page.evaluate(async () => (await fc.load('image', '@ui/logo')).width);
  expect([await widthIn(shop), await widthIn(blog)]).toEqual([19, 200]);
  const { diagnostics } = await run('publish', 'shop');
  expect(diagnostics).toMatchObject([{ severity: 'note', message: 'ui is pinned at 1.10.0.' }]);
  await expect.poll(() => widthIn(shop)).toBe(110);
});

test('a version never changes, and what an app asks of a published package is checked', async () => {
  const { server, run, publishUi } = await setUp();
  expect(await publishUi('1.2.0', 12)).toMatchObject({ name: 'ui', changed: true });
  expect(await publishUi('1.2.0', 12)).toMatchObject({ changed: false });
  expect((await publishUi('1.2.0', 13)).error.code).toBe('version-exists');
  expect((await run('publish', 'ui-repo')).diagnostics[0].message).toContain('a package, not an app');
  const listed = await freshcoat('packages', '--server', server.url, '--token', server.token);
  expect(listed.stdout).toBe('ui  1.2.0\n');

  const problems = async (files) => (await run('check', 'shop', files)).diagnostics.map(({ message }) => message);
  expect(await problems({ 'freshcoat.json': { dependencies: ['ui@1.3', 'kit@1'] } })).toEqual([
    'This needs ui 1.3 or later. The newest on the server is 1.2.0.',
    'This needs kit 1 or later. The server has no such package.',
  ]);
  expect(
    await problems({ 'freshcoat.json': { dependencies: ['ui@1'] }, 'layouts/a.json': showing(image('@ui/lgoo')) }),
  ).toContain('image/@ui/lgoo names no image. Did you mean image/@ui/logo?');
});

test('a published package brings the ones that it depends on, and more than 16 is a warning', async () => {
  const { run } = await setUp();
  const names = Array.from({ length: 16 }, (_, place) => `p${place}`);
  const shared = (dependencies = []) => ({
    'freshcoat.json': { type: 'shared', version: '1.0.0', dependencies },
    'layouts/a.json': showing('a'),
  });
  await run('check', 'packages/p0', shared());
  expect((await run('packages publish', 'packages/top', shared(['p0']))).error.code).toBe('missing-package');
  for (const name of names) await run('packages publish', `packages/${name}`, shared());
  expect((await run('packages publish', 'packages/top')).ok).toBe(true);

  const warnings = async (wanted) =>
    (await run('check', 'app', { 'freshcoat.json': { dependencies: wanted.map((name) => `${name}@1`) } })).diagnostics
      .filter(({ severity }) => severity !== 'note')
      .map(({ message }) => message);
  expect(await warnings(names)).toEqual([]);
  expect(await warnings([...names.slice(1), 'top'])).toEqual([expect.stringContaining('17 published packages')]);
});
