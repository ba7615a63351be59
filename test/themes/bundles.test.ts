import sharp from 'sharp';
import { expect, test } from 'vitest';
import { font } from '../media/samples.ts';
import { newVisitor, openClient, serveSite, startClient } from '../support/browser.ts';
import { startServer } from '../support/server.ts';
import { compileFiles } from './compile.ts';

test("the fonts in a theme's folder are used, one format of each", async () => {
  const { variants, errors } = await compileFiles({
    'themes/t/theme.json': { typography: { body: '16px Block' } },
    'themes/t/fonts/block #1.ttf': font('ttf'),
    'themes/t/fonts/block #1.woff2': font('woff2'),
  });
  expect(errors).toEqual([]);
  expect(variants.t[0].uses).toEqual(['font/themes/t/fonts/block #1.woff2']);
});

test('a family that @font-face names is followed by the one in its file', async () => {
  const { variants, variables } = await compileFiles({
    'fonts/b.ttf': font('ttf'),
    'themes/t.css': `@font-face { font-family: 'Our Sans'; src: url(b.eot), url(../fonts/b.ttf?v=1) }
      :root { --a: 1rem "Our Sans", serif; --b: Our Sans; --c: "Our Sans Pro" }`,
  });
  expect(variables()).toEqual({
    '--a': '1rem "Our Sans", "Block", serif',
    '--b': 'Our Sans, "Block"',
    '--c': '"Our Sans Pro"',
  });
  expect(variants.t[0].uses).toEqual(['font/b']);
});

test("a theme's image and font are ready when it switches, and after an offline reload", async () => {
  const server = await startServer();
  await server.publishFiles({
    'themes/default.json': { typography: { body: '100px serif' } },
    'themes/paper/theme.json': {
      typography: { body: '100px Block' },
      image: { page: 'url("纸 (1).png")' },
      uses: ['font/block'],
    },
    'themes/paper/纸 (1).png': await sharp({ create: { width: 7, height: 7, channels: 3, background: 'red' } })
      .png()
      .toBuffer(),
    'fonts/block.woff2': font('woff2', { advance: 900 }),
  });
  const page = await openClient(await newVisitor(), await serveSite(), server);
  // Text is measured in the task in which the theme is announced, so a font that came later would be missed.
  const measure = () =>
    page.evaluate(async () => {
      const shown = new Promise((resolve) =>
        fc.theme.subscribe(({ name, variables }) => {
          const canvas = document.createElement('canvas').getContext('2d');
          canvas.font = variables['--font-body'];
          if (name === 'paper') resolve([canvas.measureText('A').width, variables['--image-page']]);
        }),
      );
      await fc.theme.set('paper');
      const [width, url] = await shown;
      const image = Object.assign(new Image(), { src: url.slice(5, -2) });
      await image.decode();
      return [Math.round(width), image.naturalWidth];
    });
  expect(await measure()).toEqual([90, 7]);

  await page.route(`${server.url}/**`, (route) =>
    route.request().url().endsWith('.js') ? route.continue() : route.abort(),
  );
  await page.routeWebSocket(/./, (socket) => socket.close());
  await page.reload();
  await startClient(page, server);
  expect(await measure()).toEqual([90, 7]);
});

test('a theme uses the fonts whose families it names, unless it lists its own', async () => {
  const body = (value) => ({ typography: { body: value } });
  const { variants } = await compileFiles({
    'fonts/a.woff2': font('woff2', { family: 'Open Sans' }),
    'fonts/b.woff2': font('woff2', { family: 'Open Sans', weight: 700 }),
    'fonts/c.woff2': font('woff2', { family: 'Sans' }),
    'themes/shorthand.json': body('bold 16px/1.5 open sans, serif'),
    'themes/quoted.json': body('Inter, "Sans"'),
    'themes/listed.json': { ...body('16px Open Sans'), uses: ['font/b'] },
    'themes/none.json': body('16px Noto Sans, serif'),
  });
  const uses = Object.entries(variants).map(([name, [{ uses }]]) => [name, uses]);
  expect(Object.fromEntries(uses)).toEqual({
    shorthand: ['font/a', 'font/b'],
    quoted: ['font/c'],
    listed: ['font/b'],
    none: undefined,
  });
});
