import { expect, test } from 'vitest';
import { resolveModes, resolveVariables } from '../../shared/theme.ts';
import { rankVariants } from '../../shared/variants.ts';
import { compileFiles } from '../strings/support.ts';

const elements = (type, values) => ({ [type]: Object.entries(values).map(([name, value]) => ({ name, value })) });
const svg = (size) => `<svg xmlns="http://www.w3.org/2000/svg" width="${size}" height="${size}"/>`;

async function variablesOf({ resources, jsonOf }, conditions = {}) {
  const page = { locale: 'en', scheme: 'light', device: 'phone', orientation: 'portrait', density: 1, ...conditions };
  const theme = await jsonOf(rankVariants((await resources('theme')).app, page, 'en')[0]);
  return resolveVariables(theme, resolveModes(theme, {}, page.scheme));
}

test('strings, plurals and arrays follow their folders, and merge with strings/', async () => {
  const { t } = await compileFiles({
    'strings/en.json': { own: 'Own' },
    'resources/base/element/string.json': elements('string', {
      hi: 'Hi %2$s, %1$d%%',
      name: 'Shop',
      title: '$string:name',
    }),
    'resources/base/element/more.json': {
      ...elements('plural', {
        eggs: [
          { quantity: 'one', value: '%d egg' },
          { quantity: 'other', value: '%d eggs' },
        ],
      }),
      ...elements('strarray', { sizes: [{ value: 'S' }, { value: '$string:name' }] }),
    },
    'resources/zh_CN/element/string.json': elements('string', { name: '商店' }),
    'resources/zh_Hant_TW-vertical/element/string.json': elements('string', { name: '直' }),
    'resources/dark/element/string.json': elements('string', { name: 'Night shop' }),
  });
  expect([t('fr', 'hi', { 0: 5, 1: 'Jo' }), t('en', 'eggs', { count: 2 }), t('en', 'own')]).toEqual([
    'Hi Jo, 5%',
    '2 eggs',
    'Own',
  ]);
  expect(['title', 'sizes.1', 'sizes'].map((key) => t('zh', key))).toEqual(['商店', '商店', 'S\n商店']);
  expect(t('zh-TW', 'name', {}, { orientation: 'portrait' })).toBe('直');
  expect(t('zh-TW', 'name')).toBe('Shop');
  expect(t('en', 'title', {}, { scheme: 'dark' })).toBe('Night shop');
  expect(t('zh', 'title', {}, { scheme: 'dark' })).toBe('商店');
});

test('colours and floats form the theme app, with alpha last and a scheme mode', async () => {
  const result = await compileFiles({
    'resources/base/element/color.json': elements('color', {
      Brand_1: '#CC0A59F7',
      short: '#8F00',
      text: '$color:Brand_1',
    }),
    'resources/base/element/float.json': elements('float', { gap: '12vp', body: '16fp', line: '1px', ratio: '1.5' }),
    'resources/base/element/other.json': {
      ...elements('integer', { columns: 2 }),
      ...elements('boolean', { wide: false }),
    },
    'resources/dark/element/any.json': elements('color', { Brand_1: '#5291FF' }),
    'resources/tablet/element/float.json': elements('float', { gap: '24vp' }),
    'resources/zh_CN/element/float.json': elements('float', { body: '18fp' }),
  });
  expect(await variablesOf(result)).toEqual({
    '--color-Brand_1': '#0A59F7CC',
    '--color-short': '#F008',
    '--color-text': '#0A59F7CC',
    '--float-gap': '12px',
    '--float-body': '16px',
    '--float-line': '1px',
    '--float-ratio': '1.5',
    '--integer-columns': '2',
    '--boolean-wide': 'false',
  });
  expect(await variablesOf(result, { scheme: 'dark', device: 'tablet', locale: 'zh-CN' })).toMatchObject({
    '--color-text': '#5291FF',
    '--float-gap': '24px',
    '--float-body': '18px',
  });
});

test('media become images with their folders as qualifiers, and raw files keep their bytes', async () => {
  const { resources, bytesOf } = await compileFiles({
    'resources/base/media/icon.svg': svg(1),
    'resources/en_GB-horizontal-2in1-dark-xldpi/media/icon.svg': svg(2),
    'resources/rawfile/help/page.html': '<script>\r\n',
  });
  expect((await resources('image')).icon.map(({ when, width }) => [width, when])).toEqual([
    [1, undefined],
    [2, { locale: 'en-GB', orientation: 'landscape', device: 'desktop', scheme: 'dark', density: 2 }],
  ]);
  const [page] = (await resources('file'))['help/page.html'];
  expect([page.type, `${await bytesOf(page)}`]).toEqual(['application/octet-stream', '<script>\r\n']);
});

test('what has no meaning on the web is a warning', async () => {
  const { compiled, warnings } = await compileFiles({
    'resources/base/element/color.json': elements('color', { sys: '$ohos:color:id_color_primary' }),
    'resources/base/element/pattern.json': elements('pattern', { base: [] }),
    'resources/base/media/layered.json': { 'layered-image': {} },
    'resources/base/element/string.json': elements('string', { a: 'A' }),
    'resources/base/profile/main_pages.json': {},
    'resources/base/profile/route_map.json': {},
    'resources/mcc460_mnc00/element/string.json': elements('string', { a: 'A' }),
  });
  expect(compiled).toBeDefined();
  expect(warnings.toSorted()).toEqual([
    expect.stringContaining('a resource of HarmonyOS itself'),
    expect.stringContaining('"pattern" have no meaning on the web'),
    expect.stringContaining('layered.json: This is not a PNG'),
    expect.stringContaining('resources/base/profile: This is left out'),
    expect.stringContaining('no condition like "mcc460_mnc00"'),
  ]);
});

test.each([
  [
    elements('color', { brand: '#000', a: '$color:brnad' }),
    ':7: $color:brnad names no resource. Did you mean $color:brand?',
  ],
  [elements('float', { a: '$float:b', b: '$float:a' }), '--float-a -> --float-b -> --float-a'],
  [elements('string', { title: 'x', a: '$string:titel' }), 'titel'],
  [elements('string', { a: '$string:b', b: '$string:a' }), '"a" -> "b" -> "a"'],
  [elements('plural', { a: 'text' }), ':3: The value of "a" must be a list'],
  [{ color: [...elements('color', { a: '#000' }).color, { name: 'a', value: '#111' }] }, '--color-a is also at'],
])('a faulty element fails the publish (%#)', async (content, message) => {
  const { errors } = await compileFiles({ 'resources/base/element/a.json': content });
  expect(errors).toContainEqual(expect.stringContaining(message));
});

test('a base in another language than the default locale is pointed out', async () => {
  const files = {
    'resources/base/element/string.json': elements('string', { a: '你好' }),
    'resources/zh_CN/element/string.json': elements('string', { a: '你好' }),
    'resources/en_US/element/string.json': elements('string', { a: 'Hello' }),
  };
  expect((await compileFiles(files)).warnings).toEqual([expect.stringContaining('Set "defaultLocale" to "zh-CN"')]);
  const { t, warnings } = await compileFiles({ ...files, 'freshcoat.json': { defaultLocale: 'zh-CN' } });
  expect([t('en', 'a'), t('fr', 'a'), warnings]).toEqual(['Hello', '你好', []]);
});
