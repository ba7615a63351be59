import { cp, readdir, readFile, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { writeFiles } from '../support/folders.ts';
import { compileFiles, compileFolder } from './compiled.ts';
import { photo, png, pngChunk, pngHeader, solid } from './samples.ts';

const shapes = (variants) => variants.map(({ type, width, height }) => `${type.slice(6)} ${width}x${height}`);

async function pixelAt({ bytes }, left, top) {
  const read = sharp(bytes, { ignoreIcc: true }).ensureAlpha().extract({ left, top, width: 1, height: 1 });
  return [...(await read.raw().toBuffer())];
}

const near = (channels) => channels.map((value) => expect.toSatisfy((actual) => Math.abs(actual - value) < 12));

async function frames(width) {
  const pages = await Promise.all([0, 90].map((hue) => photo(width, 40).modulate({ hue }).png().toBuffer()));
  return sharp(pages, { join: { animated: true } });
}

test('a picture gets each narrower width and its own, never a wider one, and one placeholder', async () => {
  const { resources } = await compileFiles({ 'images/首页 Hero@dark@2x.PNG': await photo(700, 140).png().toBuffer() });
  const variants = resources['image/首页 Hero'];
  expect(shapes(variants)).toEqual(['webp 320x64', 'webp 640x128', 'webp 700x140']);
  expect(variants.map(({ when }) => when)).toEqual(Array(3).fill({ scheme: 'dark', density: 2 }));
  expect(variants.map(({ placeholder }) => Boolean(placeholder))).toEqual([true, false, false]);
  expect(await sharp(Buffer.from(variants[0].placeholder.split(',')[1], 'base64')).metadata()).toMatchObject({
    width: 16,
  });
  for (const { bytes, width, height } of variants)
    expect(await sharp(bytes).metadata()).toMatchObject({ width, height });
});

test('AVIF is added by a setting, and WebP stays', async () => {
  const { resources } = await compileFiles({
    'freshcoat.json': { images: { avif: true, widths: [200] } },
    'images/a.png': await photo(400, 200).png().toBuffer(),
    'images/moving.gif': await (await frames(100)).gif().toBuffer(),
  });
  expect(shapes(resources['image/a']).sort()).toEqual(['avif 200x100', 'avif 400x200', 'webp 200x100', 'webp 400x200']);
  expect(shapes(resources['image/moving'])).toEqual(['webp 100x40']);
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])('EXIF orientation %i comes out upright', async (orientation) => {
  // The stored top left corner is red; this is the corner in which each orientation shows it.
  const [right, bottom] = [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 1],
  ][(orientation - 1) % 4];
  const stored = solid('blue', 96, 64).composite([{ input: await png('red', 32, 32), left: 0, top: 0 }]);
  const { resources } = await compileFiles({
    'images/a.jpg': await stored.withMetadata({ orientation }).jpeg().toBuffer(),
  });
  const [variant] = resources['image/a'];
  const [width, height] = orientation > 4 ? [64, 96] : [96, 64];
  expect(variant).toMatchObject({ width, height });
  expect(await pixelAt(variant, right ? width - 8 : 8, bottom ? height - 8 : 8)).toEqual(near([255, 0, 0, 255]));
});

test('wide-gamut and CMYK pictures are converted to sRGB, and alpha is kept', async () => {
  const { resources } = await compileFiles({
    'images/p3.png': await solid('#e02020').withIccProfile('p3').png().toBuffer(),
    'images/cmyk.jpg': await solid('#808080')
      .removeAlpha()
      .withIccProfile('cmyk')
      .toColourspace('cmyk')
      .jpeg()
      .toBuffer(),
    'images/alpha.png': await photo(400, 20).ensureAlpha(0.5).png().toBuffer(),
  });
  expect(await pixelAt(resources['image/p3'][0], 2, 2)).toEqual(near([224, 32, 32, 255]));
  expect(await sharp(resources['image/cmyk'][0].bytes).metadata()).toMatchObject({ space: 'srgb', hasProfile: false });
  for (const variant of resources['image/alpha']) expect((await pixelAt(variant, 5, 5))[3]).toBeCloseTo(128, -1);
});

test('CMYK with no profile gets the colours that a browser gives it', async () => {
  const stored = solid('#c03030', 16, 8).removeAlpha().toColourspace('cmyk');
  const source = await stored.jpeg({ quality: 100 }).toBuffer();
  const [c, m, y, k] = await sharp(source).pipelineColourspace('cmyk').toColourspace('cmyk').raw().toBuffer();
  const [variant] = (await compileFiles({ 'images/a.jpg': source })).resources['image/a'];
  expect(await pixelAt(variant, 2, 2)).toEqual(near([...[c, m, y].map((ink) => (255 - ink) * (1 - k / 255)), 255]));
});

test.each(['jpeg', 'png', 'webp', 'avif'])(
  'a %s that is lightest as it is ships its pixels, not its metadata',
  async (format) => {
    const tagged = photo(40, 10).withExif({ IFD0: { Artist: 'SECRET' }, IFD3: { GPSLatitude: '51/1 30/1 0/1' } });
    const source = await tagged
      .withXmp('<x:xmpmeta xmlns:x="adobe:ns:meta/">SECRET</x:xmpmeta>')
      .toFormat(format)
      .toBuffer();
    // Phones append further data after the picture.
    const trailer = Buffer.from(format === 'avif' ? '' : 'SECRET');
    const { resources } = await compileFiles({ [`images/a.${format}`]: Buffer.concat([source, trailer]) });
    const [{ bytes, type }] = resources['image/a'];
    expect(source.includes('SECRET')).toBe(true);
    expect(type).toBe(`image/${format}`);
    expect(bytes.includes('SECRET')).toBe(false);
    expect(await sharp(bytes).raw().toBuffer()).toEqual(await sharp(source).raw().toBuffer());
  },
);

test("a GIF's comment is removed", async () => {
  const gif = await solid('red').gif().toBuffer();
  const commented = Buffer.concat([gif.subarray(0, -1), Buffer.from('\x21\xfe\x06SECRET\0\x3b', 'latin1')]);
  const { resources } = await compileFiles({ 'images/a.gif': commented });
  expect(resources['image/a'][0].bytes).toEqual(gif);
});

test('no rendition is heavier than a source that would serve', async () => {
  const source = await photo(700, 300).jpeg({ quality: 5 }).toBuffer();
  const variants = (await compileFiles({ 'images/a.jpg': source })).resources['image/a'];
  expect(variants.at(-1)).toMatchObject({ type: 'image/jpeg', width: 700 });
  expect(Math.max(...variants.map(({ size }) => size))).toBeLessThanOrEqual(source.length);
});

test('every width of an animation keeps its frames, delays and repeats', async () => {
  const gif = await (await frames(400)).gif({ delay: [100, 300], loop: 3 }).toBuffer();
  const variants = (await compileFiles({ 'images/a.gif': gif })).resources['image/a'];
  expect(shapes(variants)).toEqual(['webp 320x32', 'webp 400x40']);
  for (const { bytes, height } of variants) {
    expect(await sharp(bytes).metadata()).toMatchObject({ pages: 2, height, delay: [100, 300], loop: 3 });
  }
});

test('an animated PNG is not flattened', async () => {
  const flat = await photo(400, 40).png().toBuffer();
  const animated = Buffer.concat([
    flat.subarray(0, 33),
    pngChunk('acTL', Buffer.from([0, 0, 0, 1, 0, 0, 0, 0])),
    flat.subarray(33),
  ]);
  const variants = (await compileFiles({ 'images/a.png': animated })).resources['image/a'];
  expect(shapes(variants)).toEqual(['png 400x40']);
  expect(variants[0].bytes.includes('acTL')).toBe(true);
});

test('a picture too long for WebP keeps its full size', async () => {
  const { resources } = await compileFiles({ 'images/a.png': await png('red', 4, 17_000) });
  expect(shapes(resources['image/a'])).toEqual(['png 4x17000']);
});

test('the content decides the type, and other files are left out with a warning', async () => {
  const { resources, warnings } = await compileFiles({
    'images/a.jpg': await png('red'),
    'images/b.png': '<svg viewBox="0 0 4 2"/>',
    'images/c.psd': '8BPS',
  });
  expect(Object.values(resources).flatMap(shapes)).toEqual(['png 8x8', 'svg+xml 4x2']);
  expect(warnings).toEqual([expect.stringMatching(/^images\/c.psd: .* left out/)]);
});

test('every corrupt or oversized file is named in one run', async () => {
  const files = {
    'images/bomb.png': pngHeader(30_000, 30_000),
    'images/empty.png': '',
    'images/lfs.png': 'version https://git-lfs.github.com/spec/v1\n',
    'images/page.jpg': '<!doctype html><html></html>',
    'images/short.png': pngHeader(100, 100),
  };
  for (const format of ['avif', 'gif', 'jpeg', 'png', 'webp']) {
    const whole = await photo(100, 100).toFormat(format).toBuffer();
    files[`images/half-${format}.${format}`] = whole.subarray(0, whole.length / 2);
  }
  const { compiled, errors } = await compileFiles(files);
  expect(compiled).toBeUndefined();
  expect(errors.map((line) => line.split(':')[0]).sort()).toEqual(Object.keys(files).sort());
  expect(errors.join('\n')).toMatch(/bomb.png: .*30000 x 30000.*120 megapixels/);
  expect(errors.join('\n')).toMatch(/lfs.png: .*git lfs pull/);
  expect(errors.filter((line) => /half-.* is corrupt/.test(line))).toHaveLength(5);
});

test('stray bytes between the segments of a JPEG are forgiven, as browsers forgive them', async () => {
  const jpeg = await photo(100, 100).jpeg().toBuffer();
  const at = jpeg.indexOf(Buffer.from([0xff, 0xda]));
  const { errors } = await compileFiles({
    'images/a.jpg': Buffer.concat([jpeg.subarray(0, at), Buffer.from('xx'), jpeg.subarray(at)]),
  });
  expect(errors).toEqual([]);
});

test('encoding is cached by content and settings, reports progress, and survives a damaged cache', async () => {
  const progress = [];
  const source = await photo(400, 100).png().toBuffer();
  const first = await compileFiles({ 'images/a.png': source }, { onProgress: (...step) => progress.push(step) });
  const folder = join(first.dir, '.cache/images');
  const entry = join(folder, (await readdir(folder))[0]);
  const { ino } = await stat(entry);
  expect(JSON.stringify(progress)).toMatch(/images.*1.*1/);

  expect((await compileFolder(first.dir)).compiled.ref).toEqual(first.compiled.ref);
  expect((await stat(entry)).ino).toBe(ino);

  const intact = await readFile(entry);
  await writeFile(entry, Buffer.from(intact).fill(7, 200, 300));
  expect((await compileFolder(first.dir)).compiled.ref).toEqual(first.compiled.ref);
  expect(await readFile(entry)).toEqual(intact);

  await writeFiles(first.dir, { 'freshcoat.json': { images: { quality: 30 } } });
  const lighter = await compileFolder(first.dir);
  expect(lighter.resources['image/a'][0].size).toBeLessThan(first.resources['image/a'][0].size);

  const unwritable = await compileFolder(first.dir, { cacheDir: entry });
  expect(unwritable.compiled.ref).toEqual(lighter.compiled.ref);
});

test('cached encodings that nothing has used for 30 days are removed', async () => {
  const { dir } = await compileFiles({ 'images/a.png': await png('red'), 'images/b.png': await png('blue') });
  const folder = join(dir, '.older/images');
  await cp(join(dir, '.cache/images'), folder, { recursive: true });
  const longAgo = new Date(Date.now() - 31 * 86_400_000);
  for (const name of await readdir(folder)) await utimes(join(folder, name), longAgo, longAgo);
  await rm(join(dir, 'images/b.png'));
  await compileFolder(dir, { cacheDir: join(dir, '.older') });
  expect(await readdir(folder)).toHaveLength(1);
});

test('a web page that was saved as an image is called one', async () => {
  const { errors } = await compileFiles({ 'images/a.jpg': '<!DOCTYPE html><html>Not found' });
  expect(errors).toEqual([expect.stringContaining('This is a web page')]);
});
