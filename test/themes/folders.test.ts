import sharp from 'sharp';
import { expect, test } from 'vitest';
import { compileFiles, compileTheme } from './compile.ts';

const color = ($value) => ({ $type: 'color', $value });
const pointAt = (themes) => ({ 'freshcoat.json': { paths: { themes } } });
const png = await sharp({ create: { width: 4, height: 4, channels: 3, background: 'red' } })
  .png()
  .toBuffer();

test("paths may name a team's token folder, which is then one theme", async () => {
  const { themes, variables } = await compileFiles({
    ...pointAt('design/tokens'),
    'design/tokens/base/palette.json': { white: color('#fff'), black: color('#000') },
    'design/tokens/light.tokens.json': { page: color('{white}') },
    'design/tokens/dark.tokens.json': { page: color('{black}') },
    'design/tokens/config.json': { source: ['**/*.json'] },
    'design/tokens/build/variables.css': ':root { --page: red }',
  });
  expect([{}, { scheme: 'dark' }].map((modes) => variables(modes)['--page'])).toEqual(['#fff', '#000']);
  expect(Object.keys(themes)).toEqual(['tokens']);
});

test('paths may name a folder of whole themes', async () => {
  const { themes } = await compileFiles({
    ...pointAt('brands'),
    'brands/a.json': { ink: color('#111') },
    'brands/b.tokens.json': { ink: color('#222') },
  });
  expect(Object.keys(themes)).toEqual(['a', 'b']);
});

test('paths may name one file', async () => {
  const { themes, variables } = await compileFiles({
    ...pointAt('app/globals.css'),
    'app/globals.css': ':root { --a: 1 }',
    'app/other.css': ':root { --b: 1 }',
  });
  expect(variables()).toEqual({ '--a': '1' });
  expect(Object.keys(themes)).toEqual(['globals']);
});

test('in a folder, a later file overrides with a warning, and a file with no tokens is an error', async () => {
  const files = { 'themes/t/a.json': { ink: color('#111') }, 'themes/t/b.json': { ink: color('#222') } };
  const { variables, warnings } = await compileFiles(files);
  expect(variables()).toEqual({ '--ink': '#222' });
  expect(warnings).toEqual(['themes/t/b.json:2: ink replaces a different value at themes/t/a.json:2.']);
  const { errors } = await compileFiles({ ...files, 'themes/t/c.json': {} });
  expect(errors).toEqual([expect.stringContaining('c.json:1: No tokens')]);
});

test('formats overrides detection', async () => {
  const read = (format) =>
    compileFiles({
      'themes/t.json': { size: { gap: { value: 2 } } },
      'freshcoat.json': { formats: { 'themes/*': format } },
    });
  expect((await read('simple')).variables()).toEqual({ '--size-gap-value': '2' });
  expect((await read('style-dictionary')).variables()).toEqual({ '--size-gap': '2rem' });
  expect((await read('tokens-studio')).variables()).toEqual({ '--size-gap': '2' });
  expect((await read('sass')).errors).toEqual([expect.stringContaining('is not a theme format')]);
});

test('a theme may have variants', async () => {
  const { variants } = await compileFiles({
    'themes/t.json': { a: { x: 1 } },
    'themes/t@tv.css': ':root { --a-x: 2 }',
  });
  expect(variants.t.map(({ when }) => when)).toEqual(expect.arrayContaining([undefined, { device: 'tv' }]));
});

test('a theme uses the images that it names, by path or as a resource, in any mode', async () => {
  const { variants, variables } = await compileFiles({
    'images/logo.png': png,
    'images/night.png': png,
    'themes/t/纸 (1).PNG': png,
    'themes/t/theme.json': {
      image: { paper: "url('纸 (1).PNG') repeat", logo: 'url(image/logo)' },
      modes: { scheme: { dark: { image: { logo: 'URL( ../../images/night.png?v=2 )' } } } },
    },
  });
  expect(variables({ scheme: 'dark' })).toEqual({
    '--image-paper': 'url("freshcoat:image/themes/t/%E7%BA%B8%20(1).PNG") repeat',
    '--image-logo': 'url("freshcoat:image/night")',
  });
  expect(variants.t[0].uses).toEqual(['image/logo', 'image/night', 'image/themes/t/纸 (1).PNG']);
});

test.each([
  [{ a: { x: 'url(gone.png)' } }, 't.json:3: "gone.png" is not a file'],
  [{ a: { x: 'url(t.json)' } }, 'is not an image or a font'],
  [{ a: { x: 'url(image/gone)' } }, 't.json:3:'],
  [{ a: { x: 1 }, uses: ['font/gone'] }, 't.json:6:'],
])('%j names no resource, and is an error', async (content, message) => {
  expect((await compileTheme(content)).errors).toEqual([expect.stringContaining(message)]);
});

test('a borrowed folder of tokens may hold other JSON', async () => {
  const { variables, warnings } = await compileFiles({
    'freshcoat.json': { paths: { themes: 'tokens' } },
    'tokens/base/a.json': { red: { $value: '#f00' } },
    'tokens/button/a.json': { button: { $value: '{red}' } },
    'tokens/removed.json': { old: null },
  });
  expect(variables()).toEqual({ '--red': '#f00', '--button': '#f00' });
  expect(warnings).toEqual(['tokens/removed.json:1: This is skipped: no tokens were found in it.']);
});
