import { expect, test } from 'vitest';
import { startClient } from '../support/browser.ts';
import { openPage } from './page.ts';
import { font, layer, lottie, lottieWithImage, lottieWithText, png } from './samples.ts';

const slide = (to, options) => ({ keyframes: { 'margin-left': ['0px', `${to}px`] }, options });

/** The square's colour, and how many of its 100 pixels it has crossed. */
const square = (page) =>
  page.evaluate(() => {
    const path = box.querySelector('path[fill]');
    const { e } = path.closest('g[transform]').transform.baseVal[0].matrix;
    return { fill: path.getAttribute('fill'), x: Math.round(e), drawings: box.children.length };
  });

const start = (page, name, options) =>
  page.evaluate(
    ([name, options]) => {
      window.player = play(fc, box, name, options);
      return player.ready;
    },
    [name, options],
  );

const state = (page) => page.evaluate(() => ({ playing: player.playing, progress: player.progress }));
const margin = (page) => page.evaluate(() => Number.parseFloat(getComputedStyle(box).marginLeft));

test('keyframes play, pause, swap in place and stop, and never load the Lottie player', async () => {
  const { server, page, problems } = await openPage({
    'animations/slide.json': slide(100, { duration: 2000, iterations: 'infinite' }),
  });
  await start(page, 'slide');
  await page.waitForFunction(() => player.progress > 0.1 && player.progress < 0.9 && !player.pause());
  const { progress } = await state(page);
  expect(await margin(page)).toBeCloseTo(progress * 100, 1);

  await server.publishFiles({ 'animations/slide.json': slide(1000, { duration: 500_000, iterations: 'infinite' }) });
  await expect.poll(() => margin(page)).toBeCloseTo(progress * 1000, 1);
  expect(await state(page)).toEqual({ playing: false, progress: expect.closeTo(progress, 5) });
  await page.evaluate(() => player.play());
  await expect.poll(async () => (await state(page)).progress).toBeGreaterThan(progress + 1e-5);

  expect(await page.evaluate(() => [box.getAnimations().length, player.stop(), box.getAnimations().length])).toEqual([
    1,
    undefined,
    0,
  ]);
  expect(
    await page.evaluate(() => performance.getEntriesByType('resource').some(({ name }) => /lottie/.test(name))),
  ).toBe(false);
  expect(await problems()).toEqual([]);
});

test('an animation that has ended stays so through a swap, until it is played again', async () => {
  const { server, page } = await openPage({ 'animations/slide.json': slide(100, { duration: 20, fill: 'forwards' }) });
  await start(page, 'slide');
  await expect.poll(() => state(page)).toEqual({ playing: false, progress: 1 });
  await server.publishFiles({ 'animations/slide.json': slide(200, { duration: 500_000, fill: 'forwards' }) });
  await expect.poll(() => margin(page)).toBe(200);
  await page.evaluate(() => player.play());
  expect(await state(page)).toEqual({ playing: true, progress: expect.closeTo(0, 0) });
});

test("Lottie swaps while playing, in the release's own task, and keeps its progress", async () => {
  const { server, page, problems } = await openPage({
    'animations/a.json': slide(0, { duration: 1000, iterations: 'infinite' }),
  });
  await start(page, 'a');
  await page.evaluate(() => {
    window.swaps = [];
    // Bindings apply in order, so this one sees the state just after the player's.
    fc.bind(
      async () => {},
      () => swaps.push({ fill: box.querySelector('path[fill]')?.getAttribute('fill'), playing: player.playing }),
    );
  });
  await page.waitForFunction(() => player.progress > 0.3 && player.progress < 0.7 && !player.pause());
  const { progress } = await state(page);
  await server.publishFiles({
    'animations/a.json': lottie({ op: 10_000, layers: [{ ...lottie({ op: 10_000 }).layers[0], op: 10_000 }] }),
  });
  await page.waitForFunction(() => swaps.length === 2);
  expect(await square(page)).toEqual({ fill: 'rgb(255,0,0)', x: Math.round(progress * 100), drawings: 1 });

  await page.evaluate(() => player.play());
  await server.publishFiles({ 'animations/a.json': lottie({ color: [0, 0, 1], op: 1000 }) });
  await page.waitForFunction(() => swaps.length === 3);
  expect(await page.evaluate(() => swaps.slice(1))).toEqual([
    { fill: 'rgb(255,0,0)', playing: false },
    { fill: 'rgb(0,0,255)', playing: true },
  ]);
  const after = await square(page);
  expect(after).toMatchObject({
    drawings: 1,
    x: expect.toSatisfy((x) => x >= Math.floor(progress * 100) && x < progress * 100 + 20),
  });
  await expect.poll(async () => (await square(page)).x).toBeGreaterThan(after.x);

  expect(await page.evaluate(() => [player.stop(), box.innerHTML][1])).toBe('');
  expect(await problems()).toEqual([]);
});

test('reduced motion is followed live', async () => {
  const { page } = await openPage(
    {
      'animations/marked.json': lottie({ markers: [{ tm: 70, cm: 'reduced motion', dr: 0 }] }),
      'animations/loop.json': {
        keyframes: { marginLeft: ['50px', '60px'] },
        options: { duration: 1000, iterations: 'infinite' },
      },
      'animations/once.json': slide(100, { duration: 500_000, fill: 'forwards' }),
    },
    { visitor: { reducedMotion: 'reduce' } },
  );
  const prefer = async (reducedMotion) => {
    await page.emulateMedia({ reducedMotion });
    await expect.poll(async () => (await state(page)).playing).toBe(reducedMotion !== 'reduce');
  };
  await start(page, 'marked');
  expect([(await square(page)).x, await state(page)]).toEqual([70, { playing: false, progress: 0 }]);
  await prefer('no-preference');
  await prefer('reduce');
  expect((await square(page)).x).toBe(70);

  await start(page, 'loop');
  expect([await margin(page), await page.evaluate(() => box.innerHTML)]).toEqual([0, '']);
  await prefer('no-preference');
  expect(await margin(page)).toBeGreaterThanOrEqual(50);

  await start(page, 'once');
  await prefer('reduce');
  expect(await margin(page)).toBe(100);
});

test("Lottie's images and fonts work under a strict policy, and its expressions never run", async () => {
  const { page, problems } = await openPage({
    'animations/picture.json': lottieWithImage({ p: 'a.png' }),
    'animations/a.png': await png('blue'),
    'animations/text.json': lottieWithText({ fPath: 'a.ttf', origin: 3 }),
    'animations/a.ttf': font('ttf', { advance: 1000 }),
    'animations/scripted.json': lottie({ fill: { a: 0, k: [1, 0, 0], x: 'var $bm_rt = [0, 1, 0, 1];' } }),
  });
  await start(page, 'picture');
  expect(
    await page.evaluate(() => colourOf(Object.assign(new Image(), { src: box.querySelector('image').href.baseVal }))),
  ).toBe('001');
  await start(page, 'text');
  expect(await page.evaluate(() => box.querySelector('g text').getComputedTextLength())).toBeCloseTo(40, 0);
  await start(page, 'scripted', { autoplay: false });
  expect(await square(page)).toEqual({ fill: 'rgb(255,0,0)', x: 0, drawings: 1 });
  expect(await page.evaluate(() => [document.fonts.size, document.body.children.length])).toEqual([0, 3]);
  expect(await problems()).toEqual([]);
});

test("a release whose animation can't be drawn is rolled back, and the old one plays on", async () => {
  const { server, page } = await openPage({ 'animations/a.json': lottie() });
  await start(page, 'a');
  const { id } = await page.evaluate(() => fc.release);
  await server.publishFiles({ 'animations/a.json': lottie({ layers: [layer({ ty: 4, shapes: [{ ty: 'fl' }] })] }) });
  await expect.poll(() => page.evaluate(() => errors.map(({ code }) => code))).toContain('decode-failed');
  await expect.poll(() => page.evaluate(() => fc.release.id)).toBe(id);
  expect(await square(page)).toMatchObject({ fill: 'rgb(255,0,0)', drawings: 1 });
  expect((await state(page)).playing).toBe(true);
});

test('the Lottie player is fetched again after a failure', async () => {
  const { page } = await openPage({ 'animations/a.json': lottie() });
  await page.route(/chunks\/.*lottie_light/, (route) => route.abort(), { times: 1 });
  await start(page, 'a').catch(() => {});
  expect(await page.evaluate(() => errors[0].code)).toBe('network');
  await start(page, 'a');
  expect((await square(page)).drawings).toBe(1);
});

test('Lottie that has played once plays again in a new page while the server is down', async () => {
  const { server, page } = await openPage({ 'animations/a.json': lottie() });
  await start(page, 'a');
  await expect.poll(() => page.evaluate(async () => (await fc.cache.usage()).entries)).toBeGreaterThan(2);
  await page.reload();
  await startClient(page, server, { preload: false });
  await page.evaluate(`import('${server.url}/animation.js').then(({ play }) => { window.play = play; })`);
  await server.stop();
  await start(page, 'a');
  expect((await square(page)).drawings).toBe(1);
});
