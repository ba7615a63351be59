import { expect, test } from 'vitest';
import { blobPath } from '../../shared/routes.ts';
import { serveSite, startClient } from '../support/browser.ts';
import { compileFiles } from './compiled.ts';
import { openPage } from './page.ts';
import { font, photo, png, svg } from './samples.ts';

const watchPicture = (page, name) =>
  page.evaluate((name) => {
    window.shown = [];
    fc.watch('image', name, ({ url }) => {
      picture.src = url;
      // Drawn in the task of the swap: an image that was not decoded before would be blank.
      shown.push({ url, colour: colourOf(picture) });
    });
  }, name);

const colours = (page) => page.evaluate(() => shown.map(({ colour }) => colour));

test('an image is decoded before it swaps, and the old URL is revoked', async () => {
  const setUp = () => {
    const revoke = URL.revokeObjectURL;
    window.revoked = [];
    URL.revokeObjectURL = (url) => revoked.push(url) && revoke(url);
  };
  const { server, page, problems } = await openPage({ 'images/hero.png': await png('red') }, { setUp });
  await watchPicture(page, 'hero');
  await expect.poll(() => colours(page)).toEqual(['100']);
  await server.publishFiles({
    'images/hero.png': null,
    'images/hero.svg': svg('<path d="M0 0h10v10H0" fill="blue"/>'),
  });
  await expect.poll(() => colours(page)).toEqual(['100', '001']);
  const [first] = await page.evaluate(() => shown);
  await expect.poll(() => page.evaluate(() => revoked)).toEqual([first.url]);
  expect(await problems()).toEqual([]);
});

test.each([
  ['a fast link', {}, [320, 640, 900]],
  ['a link that saves data', { saveData: true }, [320, 320, 640]],
])('the rendition follows the width and the pixel ratio on %s', async (_, link, widths) => {
  const { page } = await openPage(
    { 'images/hero.png': await photo(900, 90).png().toBuffer() },
    {
      visitor: { deviceScaleFactor: 2 },
      setUp: `Object.defineProperty(navigator, 'connection', { value: Object.assign(new EventTarget(), ${JSON.stringify(link)}) })`,
    },
  );
  const loaded = await page.evaluate(async () => {
    const results = [];
    for (const displayed of [100, 300, 600]) {
      const { url, width, height } = await fc.load('image', 'hero', { width: displayed });
      picture.src = url;
      await picture.decode();
      results.push([picture.naturalWidth, width, height]);
    }
    return results;
  });
  expect(loaded).toEqual(widths.map((width) => [width, 900, 90]));
});

test('variants are chosen again when the scheme, the orientation or the locale changes', async () => {
  const { page, problems } = await openPage({
    'images/hero.png': await png('red'),
    'images/hero@portrait.png': await png('lime'),
    'images/hero@dark.png': await png('blue'),
    'images/hero@ja.png': await png('yellow'),
  });
  await watchPicture(page, 'hero');
  const expected = [];
  for (const [change, colour] of [
    [() => {}, '100'],
    [() => page.setViewportSize({ width: 700, height: 1200 }), '010'],
    [() => page.emulateMedia({ colorScheme: 'dark' }), '001'],
    [() => page.evaluate(() => fc.strings.setLocale('ja-JP')), '110'],
  ]) {
    await change();
    expected.push(colour);
    await expect.poll(() => colours(page)).toEqual(expected);
  }
  expect(await problems()).toEqual([]);
});

test('an SVG that is opened directly runs nothing and loads nothing', async () => {
  const source = svg(
    '<script>window.ran = 1</script><image href="/leak.png" onerror="window.ran = 1"/><style>@import "/leak.css";</style><circle r="5"/>',
    'width="10" height="10" onload="window.ran = 1"',
  );
  const { server, visitor } = await openPage({ 'images/logo.svg': source });
  // The page's own policy would pass on to an object URL and hide a fault.
  const bare = await visitor.newPage();
  await bare.goto(await serveSite());
  await startClient(bare, server);
  const { url } = await bare.evaluate(() => fc.load('image', 'logo'));
  const [{ hash }] = (await compileFiles({ 'images/logo.svg': source })).resources['image/logo'];
  for (const address of [url, server.url + blobPath(hash)]) {
    const tab = await visitor.newPage();
    const requests = [];
    tab.on('request', (request) => requests.push(request.url()));
    await tab.goto(address);
    expect(await tab.evaluate(() => [window.ran, document.querySelectorAll('circle').length])).toEqual([undefined, 1]);
    expect(requests.filter((requested) => requested.includes('leak'))).toEqual([]);
  }
});

test('a font changes live, with no frame in another font', async () => {
  const { server, page, problems } = await openPage({
    'fonts/block.woff2': font('woff2', { advance: 500, weights: [100, 900] }),
  });
  await page.evaluate(() =>
    new Promise((resolve) => fc.watch('font', 'block', resolve)).then(() => {
      text.style.font = '100px Block';
      record(() => text.offsetWidth);
    }),
  );
  await server.publishFiles({ 'fonts/block.woff2': null, 'fonts/block.woff': font('woff', { advance: 900 }) });
  await expect.poll(() => page.evaluate(() => seen)).toEqual([100, 180]);
  expect(await page.evaluate(() => document.fonts.size)).toBe(1);
  expect(await problems()).toEqual([]);
});

test('a stylesheet swaps with its image and its font, and no frame is unstyled', async () => {
  const release = async (colour, advance) => ({
    'styles/main.css': `@import "fonts.css"; #text { font: bold 100px Brand; color: ${colour}; background: url(dot.png) }`,
    'styles/fonts.css': '@font-face { font-family: "Brand"; font-weight: 700; src: url(brand.ttf) format("truetype") }',
    'styles/brand.ttf': font('ttf', { advance }),
    'styles/dot.png': await png(colour),
  });
  const { server, page, problems } = await openPage(await release('red', 500));
  await page.evaluate(() =>
    new Promise((resolve) => fc.watch('style', 'main', resolve)).then(() =>
      record(() => {
        const { color, backgroundImage } = getComputedStyle(text);
        picture.src = backgroundImage.slice(5, -2);
        return [color, colourOf(picture), text.offsetWidth].join(' ');
      }),
    ),
  );
  await server.publishFiles(await release('blue', 900));
  await expect.poll(() => page.evaluate(() => seen)).toEqual(['rgb(255, 0, 0) 100 100', 'rgb(0, 0, 255) 001 180']);
  expect(await page.evaluate(() => document.adoptedStyleSheets.length)).toBe(1);
  expect(await problems()).toEqual([]);
});

test("a theme's image and font are loaded before it switches, and work offline", async () => {
  const bundle = async (name, colour, advance) => ({
    [`themes/${name}/tokens.json`]: {
      assets: { hero: 'url(hero.png)', face: 'url(face.woff2)' },
      typography: { body: `100px ${name}` },
    },
    [`themes/${name}/hero.png`]: await png(colour),
    [`themes/${name}/face.woff2`]: font('woff2', { family: name, advance }),
  });
  const { server, page, visitor, problems } = await openPage(
    { ...(await bundle('day', 'red', 500)), ...(await bundle('night', 'blue', 900)) },
    { client: { theme: 'day' } },
  );
  const recordTheme = () =>
    page.evaluate(() => {
      text.style.font = 'var(--font-body)';
      record(() => {
        picture.src = getComputedStyle(text).getPropertyValue('--assets-hero').slice(5, -2);
        return `${colourOf(picture)} ${text.offsetWidth}`;
      });
    });
  await recordTheme();
  await page.evaluate(() => fc.theme.set('night'));
  await expect.poll(() => page.evaluate(() => seen)).toEqual(['100 100', '001 180']);
  expect(await problems()).toEqual([]);

  await expect.poll(() => page.evaluate(() => fc.cache.missing(['theme/*']))).toEqual([]);
  await page.evaluate(() => fc.close());
  await visitor.route('**/*', (route) =>
    route.request().resourceType() === 'fetch' ? route.abort() : route.continue(),
  );
  await page.reload();
  await startClient(page, server, { theme: 'day', push: false });
  await recordTheme();
  await page.evaluate(() => fc.theme.set('day'));
  await expect.poll(() => page.evaluate(() => seen)).toEqual(['001 180', '100 100']);
});

test("a theme and a stylesheet keep an SVG sprite's fragment", async () => {
  const { page, problems } = await openPage({
    'images/sprite.svg': svg(
      '<view id="b" viewBox="10 0 10 10"/><path d="M0 0h10v10H0" fill="red"/><path d="M10 0h10v10H10" fill="blue"/>',
      'width="10" height="10" viewBox="0 0 10 10"',
    ),
    'themes/t.json': { icon: { b: 'url(image/sprite#b)' } },
    'styles/a.css': '#box{background-image:url(../images/sprite.svg#b)} #text{background-image:var(--icon-b)}',
  });
  await page.evaluate(() => new Promise((resolve) => fc.watch('style', 'a', () => resolve())));
  const colours = await page.evaluate(() =>
    Promise.all(
      ['box', 'text'].map(async (id) => {
        const image = new Image();
        image.src = getComputedStyle(document.getElementById(id)).backgroundImage.slice(5, -2);
        await image.decode();
        return colourOf(image);
      }),
    ),
  );
  expect(colours).toEqual(['001', '001']);
  expect(await problems()).toEqual([]);
});
