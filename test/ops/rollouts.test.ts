import sharp from 'sharp';
import { expect, test } from 'vitest';
import { chooseOffer } from '../../shared/offers.ts';
import { writeFiles } from '../support/folders.ts';
import { startServer } from '../support/server.ts';
import { cli, envelopeOf, headOf, offersOf, theme } from './support.ts';

const anyDevice = { supports: () => true };

async function rollingOut(percent) {
  const server = await startServer();
  await server.publishFiles(theme('red'));
  await writeFiles(server.sourceDir, theme('blue'));
  expect((await cli(server, 'publish', server.sourceDir, '--rollout', `${percent}`)).code).toBe(0);
  return server;
}

test('shares are right over 100,000 ids, sticky, and only grow', async () => {
  const server = await rollingOut(0.5);
  const ids = Array.from({ length: 100_000 }, (_, place) => `visitor-${place}`);
  let reached = [];
  for (const percent of [0.5, 10, 50]) {
    await cli(server, 'rollout', `${percent}%`);
    await cli(server, 'keys', 'rotate');
    const { releases } = await headOf(server);
    const now = new Set(ids.filter((id) => chooseOffer(releases, anyDevice, id).offer.id === 'r2'));
    // Six standard deviations, since the salt is random.
    expect(Math.abs(now.size - percent * 1000)).toBeLessThan(6 * Math.sqrt(percent * (100 - percent) * 10));
    expect(reached.every((id) => now.has(id))).toBe(true);
    reached = [...now];
  }
  expect((await cli(server, 'rollout', '20')).err).toMatch(/only grows/);
  expect((await cli(server, 'rollout')).out).toBe(
    'default/production serves r2 to 50% of pages, and r1 to the rest.\n',
  );
  await cli(server, 'rollout', 'finish');
  expect(await offersOf(server)).toEqual(['r2']);
});

test('a rollout never blocks a hotfix: it can be halted or superseded', async () => {
  const server = await rollingOut(20);
  await server.publishFiles(theme('green'), { rollout: 5 });
  expect(await offersOf(server)).toEqual(['r3@5', 'r1']);
  expect((await cli(server, 'rollout', 'finish', '--release', 'r2', '--json')).data.error.code).toBe('conflict');
  expect((await cli(server, 'rollout', 'halt')).out).toBe('Halted r3. default/production serves r1 to all pages.\n');
  expect((await cli(server, 'rollout', 'halt', '--json')).data.error.code).toBe('no-rollout');
  await server.publishFiles(theme('teal'), { rollout: 5 });
  await server.publishFiles(theme('navy'));
  expect(await offersOf(server)).toEqual(['r5']);
  for (const step of ['0', '101', 'stop']) expect((await cli(server, 'rollout', step)).code).toBe(2);
});

test('promote serves the very same release on another channel', async () => {
  const server = await startServer();
  await server.publishFiles(theme('red'), { channel: 'staging' });
  expect((await cli(server, 'promote', 'staging', '--rollout', '10')).code).toBe(1);
  await cli(server, 'promote', 'staging');
  await server.publishFiles(theme('blue'), { channel: 'staging' });
  await server.publishFiles(theme('green'), { channel: 'staging', rollout: 50 });
  await cli(server, 'promote', 'staging', 'production', '--rollout', '10');
  expect(await offersOf(server)).toEqual(['r2@10', 'r1']);
  await cli(server, 'promote', 'r2');
  expect((await headOf(server)).releases).toEqual([(await headOf(server, 'staging')).releases[1]]);
  const before = await envelopeOf(server);
  expect((await cli(server, 'promote', 'staging', '--json')).data.changed).toBe(false);
  expect((await cli(server, 'promote', 'stagin')).err).toMatch(/no channel "stagin"/);
  expect((await cli(server, 'promote', 'r9')).err).toMatch(/no release r9/);
  expect(await envelopeOf(server)).toEqual(before);
});

test('a device gets the newest release that it qualifies for, through rollouts and promotions', async () => {
  const server = await startServer();
  const requiring = (requires, options?) => server.publishFiles({ 'freshcoat.json': { requires } }, options);
  await server.publishFiles(theme('red'));
  await requiring({ appVersion: '>=2' });
  await requiring({ appVersion: '>=3' }, { channel: 'staging' });
  await cli(server, 'promote', 'staging', '--rollout', '50');
  await cli(server, 'rollout', 'finish');
  const { releases } = await headOf(server);
  const offerFor = (appVersion) => chooseOffer(releases, { ...anyDevice, appVersion }, 'id').offer.id;
  expect(['1.0', '2.5', '3.1'].map(offerFor)).toEqual(['r1', 'r2', 'r3']);
});

const picture = (width) =>
  sharp({ create: { width, height: 10, channels: 3, background: 'red' } })
    .png()
    .toBuffer();

const palette = (colors, dark) => ({
  'themes/main.json': { colors, modes: { scheme: { dark: { colors: dark } } } },
});

test('diff and a dry run show each token and key that changes, and the dry run changes nothing', async () => {
  const server = await startServer();
  await server.publishFiles({
    ...palette({ primary: '#111', text: '#222', border: '#333', gone: '#444' }, { text: '#eee' }),
    'strings/en.json': { hello: 'Hello', constructor: 'Old', same: 'Same' },
    'strings/de.json': { hello: 'Hallo' },
    'images/hero.png': await picture(20),
    'styles/old.css': 'a{color:red}',
  });
  await writeFiles(server.sourceDir, {
    ...palette({ primary: '#999', text: '#222', border: '#333', fresh: '#555' }, { text: '#fff' }),
    'strings/en.json': { hello: 'Hello, {name}', same: 'Same', bye: 'Bye' },
    'images/hero.png': await picture(30),
    'styles/old.css': null,
    'freshcoat.json': { policy: [{ apply: 'ask' }] },
  });
  const before = await envelopeOf(server);
  const dry = await cli(server, 'publish', server.sourceDir, '--dry-run');
  expect(await envelopeOf(server)).toEqual(before);
  await server.publishFiles({});

  const { out } = await cli(server, 'diff');
  const changes = out.slice(0, out.indexOf('From r1 to r2'));
  expect(dry.out).toContain(changes);
  expect(changes.replace(/\d+ B/g, 'N B').split('\n')).toEqual([
    '+ policy: [{"apply":"ask"}]',
    '~ theme/main',
    '    + --color-fresh: #555',
    '    - --color-gone: #444',
    '    ~ --color-primary: #111 -> #999',
    '    ~ --color-text (scheme=dark): #eee -> #fff',
    '~ string/messages',
    '    + bye (en): "Bye"',
    '    - constructor (en): "Old"',
    '    ~ hello (en): "Hello" -> "Hello, {name}"',
    '~ image/hero  20x10, N B -> 30x10, N B',
    '- style/old  N B',
    '',
  ]);
  const { data } = await cli(server, 'diff', 'r2', 'r1', '--json');
  expect(data.resources[0].entries).toContainEqual({
    name: '--color-text',
    when: { scheme: 'dark' },
    before: '#fff',
    after: '#eee',
  });
  expect((await cli(server, 'diff', 'r2')).out).toBe('No difference between r2 and r2.\n');
  expect((await cli(server, 'publish', server.sourceDir, '--dry-run', '--channel', 'new')).out).toContain(
    '+ theme/main',
  );
});
