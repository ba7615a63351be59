import { expect, test } from 'vitest';
import { compileFiles, compileTheme } from './compile.ts';

const token = (type, value) => ({ type, value });
const base = { n: token('spacing', '4'), rem: token('sizing', '1rem'), ink: token('color', '#336699') };
const cssOf = async (x) => (await compileTheme({ global: { ...base, x } })).variables()['--x'];

test.each([
  ['spacing', '{n} * 2', '8px'],
  ['spacing', '$n*2+1', '9px'],
  ['spacing', '{n} * 2 {n} / 2 0 auto', '8px 2px 0 auto'],
  ['spacing', '0 -{n}', '0 -4px'],
  ['spacing', '{n} - -{n}', '8px'],
  ['spacing', '({n} + 2) * {rem}', '6rem'],
  ['spacing', '{rem}+2px', 'calc(1rem + 2px)'],
  ['spacing', 'calc({n} * 2)', '8px'],
  ['spacing', 'clamp({rem}, 2vw, 3rem)', 'clamp(1rem, 2vw, 3rem)'],
  ['spacing', 'calc(var(--n) * 2)', 'calc(4px * 2)'],
  ['fontSizes', 'roundTo(16*1.25^5)', '49px'],
  ['fontSizes', 'roundTo(10 / 3, 1) + max(1, {n}, 2)', '7.3px'],
  ['sizing', '10px / 3', '3.3333px'],
  ['borderRadius', '50%', '50%'],
  ['number', '2 ^ 3 ^ 2', '512'],
  ['opacity', '35%', '0.35'],
  ['lineHeights', '110%', '1.1'],
  ['lineHeights', '24', '24px'],
  ['lineHeights', 'AUTO', 'normal'],
  ['letterSpacing', '-5%', '-0.05em'],
  ['fontWeights', 'Semi Bold', '600'],
  ['fontWeights', 'Bold Italic', '700 italic'],
  ['fontFamilies', 'DM Sans, Inter, sans-serif', '"DM Sans", Inter, sans-serif'],
  ['textCase', 'Uppercase', 'uppercase'],
  ['text', '1-800', '1-800'],
  ['color', 'rgba({ink}, 50%)', 'rgb(51 102 153 / 0.5)'],
  ['color', 'rgba(rgba({ink}, 0.3), 0.1)', 'rgb(51 102 153 / 0.1)'],
  [
    'color',
    'linear-gradient(0deg, rgba({ink}, 0) 0%, {ink} 100%)',
    'linear-gradient(0deg, rgb(51 102 153 / 0) 0%, #336699 100%)',
  ],
  ['border', { width: '{n} / 2', style: 'solid', color: '{ink}' }, '2px solid #336699'],
  [
    'boxShadow',
    [{ x: 0, y: '{n}', blur: '2', spread: '', color: '{ink}', type: 'innerShadow' }],
    'inset 0 4px 2px 0 #336699',
  ],
])('a %s of %j is %s', async (type, value, css) => {
  expect(await cssOf(token(type, value))).toBe(css);
});

test.each([
  [{ type: 'darken', space: 'hsl', value: '0.5' }, 'rgb(10% 20% 30%)'],
  [{ type: 'lighten', space: 'srgb', value: '{n} / 8' }, 'rgb(60% 70% 80%)'],
  [{ type: 'mix', space: 'srgb', value: 0.5, color: '#000' }, 'rgb(10% 20% 30%)'],
  [{ type: 'alpha', space: 'lch', value: 0.25 }, 'rgb(51 102 153 / 0.25)'],
  [{ type: 'darken', space: 'lch', value: 1 }, expect.stringMatching(/^lch\(0(%)? 0 /)],
])('the modifier %j gives %s', async (modify, css) => {
  expect(await cssOf({ ...token('color', '{ink}'), $extensions: { 'studio.tokens': { modify } } })).toEqual(css);
});

test('typography splits the style from the weight, and a composition is its properties', async () => {
  const { variables } = await compileTheme({
    global: {
      ...base,
      h1: token('typography', {
        fontFamily: 'Inter',
        fontWeight: 'Bold Italic',
        fontSize: '{n} * 8',
        lineHeight: '125%',
      }),
      card: token('composition', { fill: '{ink}', paddingTop: '{n}', typography: '{h1}' }),
    },
  });
  expect(variables()).toMatchObject({
    '--h1': 'italic 700 32px/1.25 Inter',
    '--card-fill': '#336699',
    '--card-padding-top': '4px',
    '--card-font-size': '32px',
  });
});

test('arithmetic that gives no value is a warning', async () => {
  const { warnings, variables } = await compileTheme({
    global: { ...base, a: token('sizing', '{n} / 0'), b: token('sizing', '{n} * two') },
  });
  expect(Object.keys(variables())).toEqual(['--n', '--rem', '--ink']);
  expect(warnings).toEqual([
    expect.stringContaining('a has no CSS form'),
    expect.stringContaining('b has no CSS form'),
  ]);
});

const sets = {
  core: { unit: token('spacing', '4'), white: token('color', '#fff'), black: token('color', '#000') },
  'mode/light': { page: token('color', '{white}') },
  'mode/dark': { page: token('color', '{black}') },
  compact: { unit: token('spacing', '2') },
  app: { gap: token('spacing', '{unit} * 2') },
};
const $metadata = { tokenSetOrder: Object.keys(sets) };
const $themes = [
  {
    group: 'Mode',
    name: 'Light',
    selectedTokenSets: { core: 'source', 'mode/light': 'enabled', 'mode/dark': 'disabled' },
  },
  { group: 'Mode', name: 'Dark', selectedTokenSets: { core: 'source', 'mode/dark': 'enabled' } },
  { name: 'roomy', selectedTokenSets: { app: 'enabled' } },
  { name: 'tight', selectedTokenSets: { compact: 'source', core: 'source', app: 'enabled' } },
];
const filesIn = (folder) =>
  Object.fromEntries(
    Object.entries({ ...sets, $themes, $metadata }).map(([name, set]) => [`${folder}/${name}.json`, set]),
  );

test.each([
  ['one file', { 'themes/t.json': { ...sets, $themes, $metadata } }],
  ['a folder', filesIn('themes/t')],
  ['a folder named in paths', { ...filesIn('design/t'), 'freshcoat.json': { paths: { themes: 'design/t' } } }],
])('theme groups are axes and source sets give no variables, from %s', async (_, files) => {
  const { themes, variables, warnings } = await compileFiles(files);
  expect(variables()).toEqual({ '--page': '#fff', '--gap': '8px' });
  expect(variables({ Mode: 'Dark', theme: 'tight' })).toEqual({ '--page': '#000', '--gap': '4px' });
  expect(Object.keys(themes.t.axes)).toEqual(['Mode', 'theme']);
  expect(warnings).toEqual([]);
});

test('with no $themes, later sets win, and light and dark sets are a scheme', async () => {
  const { variables } = await compileTheme(sets);
  expect(variables()).toMatchObject({ '--page': '#000', '--gap': '4px' });
  expect(variables({ scheme: 'light' })['--page']).toBe('#fff');
});

test("Style Dictionary's older form takes both spellings of an alias, and sizes in rem", async () => {
  const { variables } = await compileFiles({
    'themes/t/bare.json': { globals: { blues: [2, 3] } },
    'themes/t/package.json': { name: 'tokens' },
    'themes/t/size.json': { size: { gap: { value: 0.5, comment: 'Between' }, line: { value: '1px' } } },
    'themes/t/color.jsonc': {
      color: { _: { value: { r: 1, g: 2, b: '{globals.blues.1}' } }, value: { value: '{color._.value}' } },
      border: { card: { value: '{size.line.value} solid {color.value}' } },
    },
  });
  expect(variables()).toEqual({
    '--size-gap': '0.5rem',
    '--size-line': '1px',
    '--color': 'rgb(1 2 3)',
    '--color-value': 'rgb(1 2 3)',
    '--border-card': '1px solid rgb(1 2 3)',
  });
});
