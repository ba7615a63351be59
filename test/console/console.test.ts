import { describe, expect, test } from 'vitest';
import { hashOf } from '../../server/store/blobs.ts';
import { openClient, serveSite, variableOf } from '../support/browser.ts';
import { tempFolder } from '../support/folders.ts';
import { startServer } from '../support/server.ts';
import { goTo, openConsole, picture, textOf, theme, tokenOf, violations } from './support.ts';

const MARKUP = '<img src=x onerror=alert(1)>';

const SOURCE = {
  'themes/main.json': theme('#111111'),
  'themes/other.json': theme('#333333'),
  'freshcoat.json': JSON.stringify({ defaultTheme: 'main' }),
  'strings/en.json': JSON.stringify({ title: 'Good morning, all', fruit: { fig: 'Fig', pear: 'Pear' } }),
  'strings/ar.json': JSON.stringify({ title: 'صباح الخير', fruit: { fig: 'تين', pear: 'كمثرى' } }),
  'images/logo.svg': picture('red'),
  'images/logo@dark.svg': picture('pink'),
  'animations/pulse.json': JSON.stringify({ keyframes: [{ opacity: 0 }, { opacity: 1 }], options: { duration: 500 } }),
  'layouts/basket.json': JSON.stringify({
    each: 'lines',
    tag: 'button',
    string: 'fruit.{item.id}',
    on: { click: { action: 'pick', args: { id: '{item.id}' } } },
  }),
};
const CHANGE = {
  'themes/main.json': theme('#222222'),
  'strings/en.json': JSON.stringify({ title: 'Good evening, all', fruit: { fig: 'Fig', pear: 'Pear' } }),
  'images/logo.svg': picture('blue'),
};

async function withHistory(options = {}, secondOptions = {}) {
  const server = await startServer(options);
  await server.publishFiles(SOURCE, { message: 'First' });
  await server.publishFiles(CHANGE, { message: MARKUP, ...secondOptions });
  return server;
}

const button = (page, name) => page.getByRole('button', { name, exact: true });
const choose = (page, label, value) => page.getByRole('combobox', { name: label, exact: true }).selectOption(value);
const region = (page, name) => page.getByRole('region', { name, exact: true });
const phone = (page) => page.frameLocator('[title="Phone preview"]');
const primaryIn = (frame) =>
  expect.poll(() => frame.locator('html').evaluate((root) => root.style.getPropertyValue('--color-primary')));

describe('the shell', () => {
  test('signs in, under a base path too, wears a release of its own, and leaves an empty server empty', async () => {
    const server = await startServer({ basePath: '/@edge', token: 'a+b/c&d=%41' });
    const page = await openConsole(server);
    expect(page.url()).toBe(`${server.url}/console#/preview`);
    await textOf(page.getByRole('main')).toContain('Nothing is published yet');
    const policy = (await fetch(`${server.url}/console/`)).headers.get('content-security-policy');
    expect(policy).toMatch(/^default-src 'none'(?!.*unsafe)/);

    expect(await variableOf(page, '--color-primary')).toBe('#0a59f7');
    await page.getByRole('radio', { name: 'Dark' }).check();
    await expect.poll(() => variableOf(page, '--color-primary')).toBe('#5291ff');
    await choose(page, 'Console theme', 'ember');
    await expect.poll(() => variableOf(page, '--family-body')).toContain('Charter');
    await page.reload();
    await button(page, 'Sign out').click();
    expect(await variableOf(page, '--family-body')).toContain('Charter');
    expect((await server.call('GET', '/v1/channels')).body.channels).toEqual([]);
    expect((await server.call('GET', '/v1/audit')).body.entries.map(({ action }) => action)).toEqual(['keys.create']);

    const signIn = (token) =>
      page
        .getByLabel('Token')
        .fill(token)
        .then(() => page.keyboard.press('Enter'));
    await signIn('wrong');
    await textOf(page.getByRole('alert')).toContain('The token is wrong');
    expect(await violations(page)).toEqual([]);
    await signIn(` ${server.token} `);
    await server.publishFiles(SOURCE);
    await primaryIn(phone(page)).toBe('#111111');
  });

  test('offers a limited token only what it may do, says when the server is gone, and ends with the token', async () => {
    const server = await withHistory({}, { channel: 'staging' });
    const token = await tokenOf(server, { name: 'qa', role: 'viewer', channels: ['staging'] });
    const page = await openConsole({ ...server, token }, '/releases?channel=production');
    await textOf(page.getByRole('main')).toContain('sees no channel “production”');
    await textOf(page.getByRole('navigation', { name: 'History' }).locator('strong')).toBe('r2');
    await textOf(page.locator('.releases')).toContain('no earlier release');
    expect(await page.getByRole('button', { name: /Promote|Roll back/ }).count()).toBe(0);

    await server.stop();
    await textOf(page.getByRole('alert')).toContain('The server does not answer');
    await server.restart();
    await server.call('DELETE', '/v1/tokens/qa');
    await page.getByLabel('Token').waitFor();
    await textOf(page.getByRole('alert')).toContain('revoked');
  });

  test('has no serious violation in any view, light on a desktop or dark on a phone, and fits the phone', async () => {
    const server = await withHistory({}, { rollout: 10 });
    const views = {
      '/preview?page=layout/basket&device=phone': 'textarea',
      '/gallery': '.tile img',
      '/gallery?open=theme/main': '.entry',
      '/releases': '.pair',
      '/health': '.bars',
      '/audit': 'tbody',
      '/lab': '.acts',
    };
    const page = await openConsole(server, '/audit');
    for (const [route, content] of Object.entries(views)) {
      await goTo(page, route);
      for (const [width, colorScheme, background] of [
        [1440, 'light', '#f5f8fc'],
        [360, 'dark', '#0b1320'],
      ]) {
        await page.setViewportSize({ width, height: 800 });
        await page.emulateMedia({ colorScheme });
        await expect.poll(() => variableOf(page, '--color-background')).toBe(background);
        await page.locator(content).first().waitFor();
        expect(await violations(page), route).toEqual([]);
        await expect
          .poll(() => page.evaluate(() => document.documentElement.scrollWidth), { message: route })
          .toBe(width);
      }
    }
  });
});

describe('the preview', () => {
  test("shows the user's own page in any release, theme, mode and locale, and visitors see none of it", async () => {
    const server = await withHistory();
    const site = await serveSite({
      '/': `<h1></h1><script type="module">
        import { createClient } from '${server.url}/client.js';
        const fc = createClient(${JSON.stringify({ url: server.url, trust: server.trust })});
        fc.strings.subscribe(({ t }) => { document.querySelector('h1').textContent = t('title'); });
      </script>`,
    });
    const page = await openConsole(server, '/preview?page=url&url=javascript:alert(1)');
    await textOf(page.getByRole('main')).toContain('not a web address');
    const visitor = await openClient(page.context(), `${site}/plain`, server);
    await page.getByLabel('Address').fill(site.replace('http://', ''));
    await button(page, 'Open').click();

    const heading = phone(page).locator('h1');
    await textOf(heading).toBe('Good evening, all');
    await expect
      .poll(() =>
        Promise.all(
          page
            .frames()
            .slice(1)
            .map((frame) => frame.evaluate('innerWidth')),
        ),
      )
      .toEqual([390, 820, 1280]);
    await choose(page, 'Release', 'r1');
    await textOf(heading).toBe('Good morning, all');
    await primaryIn(page.frameLocator('[title="Desktop preview"]')).toBe('#111111');
    await choose(page, 'Theme', 'other');
    await primaryIn(phone(page)).toBe('#333333');
    await page.getByRole('group', { name: 'Scheme' }).getByRole('radio', { name: 'Dark' }).check();
    await primaryIn(phone(page)).toBe('#eeeeee');
    await choose(page, 'Locale', 'ar');
    await textOf(heading).toBe('صباح الخير');
    expect(await phone(page).locator('html').getAttribute('dir')).toBe('rtl');
    await choose(page, 'Locale', 'en-XA');
    await textOf(heading).toBe('[Ĝööööð ɱööŕñîîñĝ, ááļļ]');

    await visitor.goto(site);
    await textOf(visitor.locator('h1')).toBe('Good evening, all');
    expect(await variableOf(visitor, '--color-primary')).toBe('#222222');
    await expect
      .poll(async () => (await server.call('GET', '/v1/apps/default/channels/production/status')).body.connected)
      .toBe(1);
  });

  test('opens on the site, and shows a layout with sample data that can be edited', async () => {
    const server = await withHistory({ site: await tempFolder({ 'index.html': '<h1>The shop</h1>' }) });
    const page = await openConsole(server, '/preview?device=phone');
    await textOf(phone(page).locator('h1')).toBe('The shop');
    await choose(page, 'Page', 'layout/basket');
    const lines = phone(page).getByRole('button');
    await textOf(lines).toMatch(/^Fig\nPear/);
    await page.getByLabel('Sample data').fill('{"lines": [{"id": "pear"}]}');
    await textOf(lines).toBe('Pear');
    await page.getByLabel('Sample data').fill('{"lines": [');
    await textOf(page.getByRole('alert')).toContain('not JSON');
    await lines.click();
    await textOf(page.locator('.announcement')).toBe('The layout ran pick({"id":"pear"})');
  });
});

describe('the gallery', () => {
  test('plays animations and lists variants, by keyboard', async () => {
    const page = await openConsole(await withHistory(), '/gallery');
    const states = () =>
      page.evaluate(() =>
        document
          .querySelector('.keyframes')
          ?.getAnimations()
          .map(({ playState }) => playState),
      );
    await expect.poll(states).toEqual(['running']);
    await page.getByLabel('Play animations').uncheck();
    await expect.poll(states).toEqual(['paused']);

    await page.getByLabel('Search').fill('LOGO');
    await textOf(page.locator('.tile strong')).toBe('logo');
    for (const key of ['Tab', 'Tab', 'Tab', 'Tab', 'Enter']) await page.keyboard.press(key);
    await textOf(region(page, 'Variants')).toMatch(/default\s+image\/svg\+xml\s+40 × 40\s+\d+ B[\s\S]+dark/);
    await page.keyboard.press('Escape');
    await expect.poll(() => page.evaluate(() => document.activeElement.title)).toBe('image/logo');
  });

  test('draws only what is in sight of 10,000 resources', async () => {
    const server = await startServer();
    const { hash } = await server.publishFiles({ 'images/dot.svg': picture('red') });
    const read = async (hash) => (await server.call('GET', `/v1/blobs/${hash}`)).body;
    const release = await read(hash);
    const { dot } = (await read(release.packages.entry.indexes.image.hash)).resources;
    const blobs = new Map();
    const add = (document) => {
      const bytes = Buffer.from(JSON.stringify(document));
      const ref = { hash: hashOf(bytes), size: bytes.length };
      blobs.set(ref.hash, { ...ref, read: async () => bytes });
      return ref;
    };
    const names = [...Array.from({ length: 9999 }, (_, number) => `icon-${number}`), MARKUP];
    release.packages.entry.indexes.image = add({
      format: 1,
      resources: Object.fromEntries(names.map((name) => [name, dot])),
    });
    await server.publish({ app: 'default', ref: add(release), blob: (wanted) => blobs.get(wanted) });

    const page = await openConsole(server, '/gallery');
    await textOf(page.getByRole('main')).toContain('10,000 resources');
    await region(page, 'Resources').press('End');
    await textOf(page.locator('.tile strong').last()).toBe(MARKUP);
    expect(await page.locator('.tile').count()).toBeLessThan(80);
  });
});

describe('releases', () => {
  test('are compared, rolled out, promoted and rolled back, each after a confirmation and into the audit log', async () => {
    const server = await withHistory({}, { rollout: 10 });
    const offers = async (channel) =>
      (await server.call('GET', '/v1/channels')).body.channels
        .find((one) => one.channel === channel)
        ?.releases.map(({ id, rollout }) => `${id} ${rollout?.percent ?? 100}`);
    const page = await openConsole(server, '/releases');
    const dialog = page.getByRole('dialog');
    const confirm = (name) =>
      button(dialog, name)
        .click()
        .then(() => dialog.waitFor({ state: 'detached' }));

    await textOf(page.locator('.about p').first()).toBe(MARKUP);
    await textOf(page.locator('del, ins')).toBe('morning\nevening');
    const colors = await page
      .locator('.swatch')
      .evaluateAll((all) => all.map(({ style }) => style.getPropertyValue('--swatch')));
    expect(colors).toEqual(['#111111', '#222222']);
    await expect
      .poll(() =>
        page.locator('.pair img').evaluateAll((all) => new Set(all.map((one) => one.naturalWidth && one.src)).size),
      )
      .toBe(2);

    await button(page, 'Raise').click();
    await dialog.getByRole('spinbutton').fill('37.5');
    expect(await violations(page)).toEqual([]);
    await confirm('Raise');
    expect(await offers('production')).toEqual(['r2 37.5', 'r1 100']);
    await button(page, 'Halt').click();
    await confirm('Cancel');
    await button(page, 'Finish').click();
    await confirm('Finish');
    expect(await offers('production')).toEqual(['r2 100']);
    await button(page, 'Promote r2').click();
    await dialog.getByLabel('To channel').fill('beta');
    await confirm('Promote');
    expect(await offers('beta')).toEqual(['r2 100']);

    await page.getByRole('link', { name: /^r1/ }).click();
    await button(page, 'Roll back to r1').click();
    await server.publishFiles({ 'themes/main.json': theme('#444444') });
    await button(dialog, 'Roll back').click();
    await textOf(dialog.getByRole('alert')).toContain('it serves r3');
    await confirm('Cancel');
    await button(page, 'Roll back to r1').click();
    await dialog.getByLabel('Reason').fill('<b>Too dark</b>');
    await confirm('Roll back');
    expect(await offers('production')).toEqual(['r1 100']);

    await page.getByRole('link', { name: 'Audit log' }).click();
    await textOf(page.locator('tbody .badge')).toBe(
      'rollback\npublish\npromote\nrollout.finish\nrollout.raise\npublish\npublish',
    );
    await choose(page, 'Action', 'rollback');
    await textOf(page.locator('tbody')).toMatch(
      /admin\s+rollback\s+default\/production\s+r3 → r1 <b>Too dark<\/b>\s*$/,
    );
  });

  test('have charts that follow what pages report', async () => {
    const server = await withHistory();
    const page = await openConsole(server, '/health');
    await textOf(page.getByRole('main')).toContain('No page has reported');
    const outcomes = [
      { type: 'success', durationMs: 100 },
      { type: 'success', durationMs: 2000 },
      { type: 'failure', reason: 'hash-mismatch' },
    ];
    for (const [client, outcome] of outcomes.entries()) {
      const events = [{ type: 'start' }, outcome].map((event) => ({ ...event, release: 'r2' }));
      await server.call('POST', '/v1/apps/default/channels/production/reports', {
        format: 1,
        client: `c${client}`,
        events,
      });
    }
    await page.getByRole('img', { name: /^Pages that applied it: 2 / }).waitFor();
    await textOf(page.locator('.cards')).toMatch(
      /hash-mismatch failed\s+1[\s\S]+50% of pages\s+\d+ ms\s+90% of pages\s+2(\.\d)? s/,
    );
  });
});

test('the offline lab drives a real client, and spares the cache of other pages on its origin', async () => {
  const server = await startServer({ site: await tempFolder({ 'index.html': '<title>Shop</title>' }) });
  const images = { 'images/a.svg': picture('red', 5000), 'images/b.svg': picture('blue', 5000) };
  await server.publishFiles({ ...SOURCE, ...images });
  const page = await openConsole(server, '/lab');
  const shop = await openClient(page.context(), `${server.url}/`, server, { preload: false });
  await shop.evaluate(`fc.cache.download(['image/*'])`);
  const held = () => shop.evaluate('fc.cache.list().then((all) => all.map(({ hash }) => hash).sort())');
  const before = await held();
  await page.bringToFront();
  const [log, missing, cache] = ['Events', 'Missing resources', 'Cache entries'].map((name) => region(page, name));
  const network = (name) => page.getByRole('radio', { name }).check();
  const timeline = page.locator('.bars');

  await textOf(timeline).toMatch(/First activation r1[\s\S]+Ready from the network/);
  await textOf(region(page, 'Preloads')).toMatch(/theme\/other\s+score 20[^\n]+\s+done/);
  await network('Offline');
  await button(missing, 'Load image/a').click();
  await textOf(log).toContain('Load image/a: failed with offline');
  await network('3G');
  await button(missing, 'Load image/a').click();
  await textOf(log).toMatch(/Load image\/a: done in ([3-9]\d\d ms|[\d.]+ s)/);
  await network('Online');
  await button(page, 'Download all').click();
  await textOf(page.getByRole('main')).toContain('Everything works offline');

  // The list is virtual and its order changes, so a row is found and pressed in one go.
  const pressOrScroll = (list, name) => {
    const found = list.querySelector(`[aria-label="${name}"]`);
    if (found) found.click();
    else list.scrollTop = list.scrollTop + list.clientHeight >= list.scrollHeight ? 0 : list.scrollTop + 150;
    return !!found;
  };
  const pressInCache = (name) => expect.poll(() => cache.evaluate(pressOrScroll, name)).toBe(true);
  await pressInCache('Pin image/a');
  await textOf(log).toContain('Pin image/a: done');
  await choose(page, 'Cache limit', '16384');
  await textOf(missing).toContain('image/b');
  await textOf(missing).not.toContain('image/a\n');
  await textOf(log).toContain('Evicted');
  await choose(page, 'Cache limit', '');

  await network('Offline');
  await button(page, 'Reload').click();
  await textOf(timeline).toContain('Ready from the cache');
  await network('Online');
  await pressInCache('Corrupt image/a');
  await textOf(log).toMatch(/Corrupt image\/a.*: done/);
  await pressInCache('Load image/a');
  await textOf(log).toContain('Found damage in image/a');

  await page.getByLabel('Fail the next update').check();
  await button(page, 'Send an update').click();
  await textOf(log).toContain('hash-mismatch');
  await page.getByLabel('Save-Data').check();
  await button(page, 'First visit').click();
  await textOf(page.getByRole('main')).toContain('Nothing is worth preloading');

  expect(await held()).toEqual(before);
  await page.getByRole('link', { name: 'Health' }).click();
  await expect
    .poll(() => page.evaluate(async () => (await indexedDB.databases()).filter(({ name }) => /lab/.test(name))))
    .toEqual([]);
});
