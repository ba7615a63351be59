import { expect, test } from 'vitest';
import { channelPath } from '../../shared/routes.ts';
import { newVisitor, serveSite, variableOf } from '../support/browser.ts';
import { startServer } from '../support/server.ts';
import { brand, errorCodes, expectPrimary, setUp } from './pages.ts';

const withDark = (light, dark, more = {}) => ({
  colors: { primary: light, link: '{colors.primary}', ...more },
  modes: { scheme: { dark: { colors: { primary: dark } } } },
});
const THEMES = {
  'freshcoat.json': { defaultTheme: 'sea' },
  'themes/sea.json': withDark('#0000aa', '#aaaaff', { foam: '#ffffff' }),
  'themes/sun.json': withDark('#aa0000', '#ffaaaa'),
};

test('modes follow the system until one is chosen, and again once it is taken back', async () => {
  const { open } = await setUp(THEMES);
  const page = await open();
  await page.emulateMedia({ colorScheme: 'dark' });
  await expectPrimary(page, '#aaaaff');
  expect(await variableOf(page, '--color-link')).toBe('#aaaaff');
  expect([await variableOf(page, 'color-scheme'), await page.getAttribute('html', 'data-scheme')]).toEqual([
    'dark',
    'dark',
  ]);

  await page.evaluate(() => fc.theme.set('sea', { scheme: 'light' }));
  expect(await variableOf(page, '--color-primary')).toBe('#0000aa');
  await page.evaluate(() => fc.theme.set('sun'));
  expect(await variableOf(page, '--color-primary')).toBe('#aa0000');
  await page.evaluate(() => fc.theme.set('sun', { scheme: 'system' }));
  expect(await variableOf(page, '--color-primary')).toBe('#ffaaaa');
});

test('variables that a theme or a release drops are removed, and the page keeps its own', async () => {
  const { server, open } = await setUp(THEMES);
  const page = await open();
  await page.evaluate(() => document.documentElement.style.setProperty('--mine', '1'));
  await page.evaluate(() => fc.theme.set('sun'));
  expect([await variableOf(page, '--color-foam'), await variableOf(page, '--mine')]).toEqual(['', '1']);

  await server.publishFiles({ 'themes/sun.json': { colors: { primary: '#bb0000' } } });
  await expectPrimary(page, '#bb0000');
  expect([await variableOf(page, '--color-link'), await page.getAttribute('html', 'data-scheme')]).toEqual(['', null]);

  await server.publishFiles({ 'themes/sun.json': null });
  await expectPrimary(page, '#0000aa');
});

test('a wrong name or mode is refused and changes nothing, and the last of two quick choices wins', async () => {
  const { open } = await setUp(THEMES);
  const page = await open();
  const attempts = [['moon'], ['constructor'], ['sun', { scheme: 'dim' }], ['sun', { size: 'big' }]];
  const codes = await page.evaluate(
    (all) => Promise.all(all.map((args) => fc.theme.set(...args).catch(({ code }) => code))),
    attempts,
  );
  expect(codes).toEqual(attempts.map(() => 'not-found'));
  expect(await page.evaluate(() => fc.theme.current.name)).toBe('sea');
  await page.evaluate(() => Promise.all([fc.theme.set('sun'), fc.theme.set('sea')]));
  expect(await page.evaluate(() => fc.theme.current.name)).toBe('sea');
});

test('observers hear of each change once, past one that throws, until they stop', async () => {
  const { server, open } = await setUp();
  const page = await open();
  await page.evaluate(() => {
    window.seen = [];
    fc.theme.subscribe(() => {
      throw new Error('mine');
    });
    window.stop = fc.theme.subscribe(({ name, variables }) => seen.push(`${name} ${variables['--color-primary']}`));
  });
  await server.publishFiles(brand('#222222'));
  await expectPrimary(page, '#222222');
  await server.publishFiles({ 'strings/en.json': { hello: 'Hello' } });
  await page.waitForFunction(() => fc.release.id === 'r3');
  await page.evaluate(() => stop());
  await server.publishFiles(brand('#333333'));
  await expectPrimary(page, '#333333');
  expect(await page.evaluate(() => seen)).toEqual(['brand #111111', 'brand #222222']);
  expect(new Set(await errorCodes(page))).toEqual(new Set(['listener-failed']));
});

test('two themes share a page, each with its own aliases and modes, and both follow a publish', async () => {
  const { server, open } = await setUp(THEMES);
  const page = await open();
  await page.evaluate(() => {
    window.panel = fc.theme.scope(document.body, 'sun', { scheme: 'dark' });
  });
  const links = () => Promise.all([':root', 'body'].map((selector) => variableOf(page, '--color-link', selector)));
  await expect.poll(links).toEqual(['#0000aa', '#ffaaaa']);
  await server.publishFiles({
    'themes/sea.json': withDark('#000001', '#000002'),
    'themes/sun.json': withDark('#000003', '#000004'),
  });
  await expect.poll(links).toEqual(['#000001', '#000004']);
  await page.evaluate(() => panel.remove());
  expect(await links()).toEqual(['#000001', '#000001']);
});

test('a choice persists and reaches other tabs, which never write it back', async () => {
  const { open, reload } = await setUp(THEMES);
  const [chooser, follower] = [await open(), await open()];
  await follower.evaluate(() => {
    const { setItem } = Storage.prototype;
    window.written = [];
    Storage.prototype.setItem = function (key, value) {
      written.push(key.split(':').pop());
      setItem.call(this, key, value);
    };
  });
  await chooser.evaluate(() => fc.theme.set('sun'));
  await expectPrimary(follower, '#aa0000');
  await chooser.evaluate(() => fc.theme.set('sun', { scheme: 'dark' }));
  await expectPrimary(follower, '#ffaaaa');
  expect(await follower.evaluate(() => written.filter((name) => name === 'theme' || name === 'paint'))).toEqual([]);
  await reload(follower, { theme: 'sea' });
  expect(await variableOf(follower, '--color-primary')).toBe('#ffaaaa');
});

test('under a strict CSP, the first frame has the theme: by the stylesheet at first, then by the boot script', async () => {
  const server = await startServer();
  await server.publishFiles(THEMES);
  const { url, trust } = server;
  const site = await serveSite(
    {
      '/': `<!doctype html><link rel="stylesheet" href="${url}${channelPath('default', 'production', 'theme.css')}">
        <script src="${url}/boot.js"></script><script src="/first-frame.js"></script><body>Shop`,
      '/first-frame.js': `
        window.violations = [];
        addEventListener('securitypolicyviolation', (event) => violations.push(event.violatedDirective));
        requestAnimationFrame(async () => {
          window.first = getComputedStyle(document.documentElement).getPropertyValue('--color-primary');
          const client = (await import('${url}/client.js')).createClient(${JSON.stringify({ url, trust })});
          await client.ready;
          window.fc = client;
        });`,
    },
    {
      'content-security-policy': `default-src 'none'; script-src 'self' ${url}; style-src ${url}; connect-src ${url} ${url.replace('http', 'ws')}; require-trusted-types-for 'script'`,
    },
  );
  const page = await (await newVisitor({ colorScheme: 'dark' })).newPage();
  const visit = async () => {
    await page.goto(site);
    await expect.poll(() => page.evaluate(() => !!window.fc)).toBe(true);
    return page.evaluate(() => first);
  };

  expect(await visit()).toBe('#aaaaff');
  await page.evaluate(() => fc.theme.set('sun'));
  expect(await variableOf(page, '--color-foam')).toBe('');
  expect(await page.evaluate(() => violations)).toEqual([]);
  expect(await visit()).toBe('#ffaaaa');
  await page.emulateMedia({ colorScheme: 'light' });
  await page.evaluate(() => fc.close());
  expect(await visit()).toBe('#aa0000');
  expect(await page.evaluate(() => violations)).toEqual([]);
});
