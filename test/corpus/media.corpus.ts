// Publishes every image and Lottie file of the corpus, draws each in Chromium, and compares it with its source:
// an image with the browser's own drawing of the file, an animation with the full Lottie player's.
import { mkdir, readdir, readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join, parse } from 'node:path';
import { strFromU8, unzipSync } from 'fflate';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { compileFolder } from '../media/compiled.ts';
import { newVisitor, openClient, serveSite } from '../support/browser.ts';
import { tempFolder } from '../support/folders.ts';
import { startServer } from '../support/server.ts';

const CELL = 200;
const STYLE = `
  body { font: 12px sans-serif; display: flex; flex-wrap: wrap; gap: 12px; margin: 12px }
  figure { margin: 0; display: grid; grid: ${CELL}px 20px / ${CELL}px ${CELL}px; gap: 2px }
  figure > :not(figcaption) { width: ${CELL}px; height: ${CELL}px; object-fit: contain;
    background: repeating-conic-gradient(#ddd 0 25%, #fff 0 50%) 0 0 / 20px 20px }
  figcaption { grid-column: span 2 }`;

/** Publishes one folder of the corpus as `kindFolder`, and opens a page on it. */
async function publish(folder, kindFolder) {
  const dir = join(process.env.FRESHCOAT_CORPUS, folder);
  const names = (await readdir(dir)).sort();
  const sources = await Promise.all(
    names.map(async (file) => ({ file, name: parse(file).name, bytes: await readFile(join(dir, file)) })),
  );
  const result = await compileFolder(
    await tempFolder(Object.fromEntries(sources.map(({ file, bytes }) => [`${kindFolder}/${file}`, bytes]))),
  );
  expect(result.errors).toEqual([]);
  const server = await startServer();
  await server.publish(result.compiled);
  const visitor = await newVisitor({ viewport: { width: 1280, height: 800 } });
  const page = await openClient(visitor, await serveSite(), server);
  await page.addStyleTag({ content: STYLE });
  await page.evaluate(() => {
    window.addFigure = (caption, tag) => {
      const figure = document.body.appendChild(document.createElement('figure'));
      const cells = [tag, tag, 'figcaption'].map((name) => figure.appendChild(document.createElement(name)));
      cells[2].textContent = `${caption}: source, published`;
      return cells;
    };
  });
  return { ...result, sources, server, page };
}

/** Saves the contact sheet. For each figure, gives how far its halves differ, and how far one is from a blank cell. */
async function compareFigures(page, sheet) {
  await mkdir('test-results', { recursive: true });
  const shoot = async (path) => sharp(await page.screenshot({ path, fullPage: true }));
  const drawn = await shoot(`test-results/${sheet}.png`);
  const corners = await page.$$eval('figure', (figures) =>
    figures.map(({ offsetLeft, offsetTop }) => [offsetLeft, offsetTop]),
  );
  await page.addStyleTag({ content: 'figure svg { visibility: hidden } figure img { object-position: 999px }' });
  const blank = await shoot();
  const cell = (shot, left, top) =>
    shot.clone().extract({ left, top, width: CELL, height: CELL }).resize(50).raw().toBuffer();
  const distance = (a, b) => a.reduce((sum, value, place) => sum + Math.abs(value - b[place]), 0) / a.length;
  return Promise.all(
    corners.map(async ([left, top]) => {
      const published = await cell(drawn, left + CELL + 2, top);
      return {
        difference: distance(published, await cell(drawn, left, top)),
        ink: distance(published, await cell(blank, left + CELL + 2, top)),
      };
    }),
  );
}

test('every image is drawn as the browser draws its source', async () => {
  const { sources, resources, page } = await publish('images', 'images');
  for (const { file, name, bytes } of sources) {
    const type = file.endsWith('.svg') ? 'image/svg+xml' : 'image/png';
    const [source, published] = await page.evaluate(
      async ([file, name, src]) => {
        const { url, width, height } = await fc.load('image', name, { width: 200 });
        const [left, right] = addFigure(file, 'img');
        await Promise.all([Object.assign(left, { src }).decode(), Object.assign(right, { src: url }).decode()]);
        return [
          [left.naturalWidth, left.naturalHeight],
          [width, height],
        ];
      },
      [file, name, `data:${type};base64,${bytes.toString('base64')}`],
    );
    expect(published, file).toEqual(source);
    const { pages = 1 } = await sharp(bytes).metadata();
    for (const variant of resources[`image/${name}`]) {
      const { exif, xmp, icc, space, pages: kept = 1 } = await sharp(variant.bytes).metadata();
      expect({ exif, xmp, icc, space, kept }, file).toEqual({ space: 'srgb', kept: pages });
      expect(variant.size, file).toBeLessThanOrEqual(bytes.length);
    }
  }
  const results = await compareFigures(page, 'images');
  for (const [place, { file, name }] of sources.entries()) {
    expect(results[place].ink, file).toBeGreaterThan(1);
    // Two animations are seldom on the same frame.
    if (!((await sharp(resources[`image/${name}`][0].bytes).metadata()).pages > 1)) {
      expect(results[place].difference, file).toBeLessThan(3);
    }
  }

  const landscape = resources['image/Landscape_6'].at(-1);
  expect(await sharp(landscape.bytes).metadata()).toMatchObject({ width: 1800, height: 1200 });
  expect(await page.evaluate(() => errors)).toEqual([]);
});

/** The JSON of a Lottie file, or of an archive's first animation. */
function plainLottie({ file, bytes }) {
  if (file.endsWith('.json')) return JSON.parse(bytes);
  const [, content] = Object.entries(unzipSync(bytes)).find(([path]) => /^(a|animations)\/.+\.json$/.test(path));
  return JSON.parse(strFromU8(content));
}

test('every Lottie file is drawn as the full player draws its source', async () => {
  const { sources, resources, server, page } = await publish('lottie', 'animations');
  await page.addScriptTag({ path: createRequire(import.meta.url).resolve('lottie-web') });
  await page.evaluate(`import('${server.url}/animation.js').then(({ play }) => { window.play = play; })`);
  const names = Object.keys(resources).map((id) => id.slice('animation/'.length));
  expect(names).toEqual(expect.arrayContaining(sources.map(({ name }) => name)));

  const sourceOf = (name) => sources.find((candidate) => candidate.name === name.split('/')[0]);
  await page.evaluate(
    (animations) =>
      Promise.all(
        JSON.parse(animations).map(async ([name, animationData]) => {
          const [left, right] = addFigure(name, 'div');
          const player = play(fc, right, name);
          await player.ready;
          while (player.progress < 0.6 || player.progress > 0.8) await new Promise(requestAnimationFrame);
          player.pause();
          const reference = lottie.loadAnimation({ container: left, animationData, autoplay: false });
          reference.goToAndStop(player.progress * (animationData.op - animationData.ip), true);
        }),
      ),
    JSON.stringify(names.map((name) => [name, plainLottie(sourceOf(name))])),
  );
  const results = await compareFigures(page, 'lottie');
  for (const [place, name] of names.entries()) {
    expect(results[place].ink, name).toBeGreaterThan(0.2);
    // The full player knows no themes, so beside a theme it shows the plain animation.
    if (!name.includes('/themes/')) expect(results[place].difference, name).toBeLessThan(0.2);
  }
  const darkFills = await page
    .locator('figure', { hasText: 'multi_themes/themes/dark:' })
    .evaluate((figure) => [...figure.children[1].querySelectorAll('[fill]')].map((path) => path.getAttribute('fill')));
  expect(darkFills).toContain('rgb(0,0,0)');
  expect(await page.evaluate(() => errors)).toEqual([]);
});
