import { expect, test } from 'vitest';
import { compileFiles, compileTheme } from './compile.ts';

const token = ($type, $value) => ({ $type, $value });
const px = (value) => ({ value, unit: 'px' });
const color = (colorSpace, components, alpha?) => ({ colorSpace, components, alpha });
const black = color('srgb', [0, 0, 0]);
const shadow = { offsetX: px(0), offsetY: px(1), blur: px(2), spread: px(3), color: black };

test.each([
  ['color', color('srgb', [1, 0.4, 0]), '#ff6600'],
  ['color', color('srgb', [1, 0.4, 0], 0.5), 'rgb(255 102 0 / 0.5)'],
  ['color', color('srgb', [0.5, 0, 0], 0), 'rgb(50% 0% 0% / 0)'],
  ['color', color('srgb', [1, 'none', 0]), 'color(srgb 1 none 0)'],
  ['color', color('hsl', ['none', 0, 100]), 'hsl(none 0% 100%)'],
  ['color', color('hwb', [330, 10, 20], 0.5), 'hwb(330 10% 20% / 0.5)'],
  ...['lab', 'lch', 'oklab', 'oklch'].map((space) => ['color', color(space, [0.5, 0.1, 0.2]), `${space}(0.5 0.1 0.2)`]),
  ...['srgb-linear', 'display-p3', 'a98-rgb', 'prophoto-rgb', 'rec2020', 'xyz-d65', 'xyz-d50'].map((space) => [
    'color',
    color(space, [1, 0.5, 0]),
    `color(${space} 1 0.5 0)`,
  ]),
  ['color', { ...color('okhsv', [1, 1, 1]), hex: '#123456' }, '#123456'],
  ['color', color('OKLCH ', [1, 0, 0]), 'oklch(1 0 0)'],
  ['color', { r: 1, g: 0.4, b: 0, a: 1 }, '#ff6600'],
  ['color', { h: 10, s: 0.5, l: 40 }, 'hsl(10 50% 40%)'],
  ['color', '#11223344', '#11223344'],
  ['dimension', { value: -0.5, unit: 'rem' }, '-0.5rem'],
  ['dimension', '16px', '16px'],
  ['duration', { value: 1.5, unit: 's' }, '1.5s'],
  ['number', 0, '0'],
  ['fontFamily', ['Helvetica Neue', 'system-ui'], '"Helvetica Neue", system-ui'],
  ['fontFamily', "Open Sans, 'A, B', serif", `"Open Sans", 'A, B', serif`],
  ['fontWeight', 'extra-black', '950'],
  ['fontWeight', 350, '350'],
  ['cubicBezier', [0.5, -1, 1, 1], 'cubic-bezier(0.5, -1, 1, 1)'],
  ['strokeStyle', { dashArray: [px(1)], lineCap: 'round' }, 'dashed'],
  ['border', { color: black, width: px(1), style: 'ridge' }, '1px ridge #000000'],
  ['transition', { duration: '2s', delay: '1s', timingFunction: [0, 0, 1, 1] }, '2s 1s cubic-bezier(0, 0, 1, 1)'],
  ['shadow', [shadow, { ...shadow, inset: true }], '0px 1px 2px 3px #000000, inset 0px 1px 2px 3px #000000'],
  ['gradient', [-9, 0.666, 42].map((position) => ({ color: 'red', position })), 'red 0%, red 66.6%, red 100%'],
  ['string', "Don't; stop", `"Don't; stop"`],
])('a %s of %j is %s', async (type, value, css) => {
  expect((await compileTheme({ x: token(type, value) })).variables()).toEqual({ '--x': css });
});

test('typography gives the shorthand and a variable for each property, also through an alias', async () => {
  const { variables, theme } = await compileTheme({
    size: token('dimension', px(18)),
    body: token('typography', { fontFamily: ['Inter'], fontSize: '{size}', fontWeight: 'bold', lineHeight: 1.5 }),
    label: { $value: '{body}' },
  });
  expect(variables()).toMatchObject({
    '--body': '700 18px/1.5 "Inter"',
    '--label': '700 18px/1.5 "Inter"',
    '--label-font-weight': '700',
  });
  expect(theme.variables).toMatchObject({
    '--body-font-size': 'var(--size)',
    '--label-font-size': 'var(--body-font-size)',
  });
});

test('a variable is the path in lower case with hyphens, and $root is its group', async () => {
  const { variables } = await compileTheme({
    $type: 'number',
    boxShadow: { thin: { $value: 1 }, $root: { $value: 2 }, 'On Dark (2)': { $value: '{boxShadow.$root}' } },
    间距: { 0.5: { $value: 3 } },
  });
  expect(variables()).toEqual({
    '--box-shadow-thin': '1',
    '--box-shadow': '2',
    '--box-shadow-on-dark-2': '2',
    '--间距-0-5': '3',
  });
});

test('$ref reaches tokens, values, parts of values and other files', async () => {
  const { variables } = await compileFiles({
    'themes/t.json': {
      'a/b': token('color', color('hsl', [10, 20, 30])),
      whole: { $ref: '#/a~1b' },
      value: { $ref: '#/a~1b/$value' },
      part: token('color', color('hsl', [{ $ref: '#/a~1b/$value/components/0' }, 0, 0])),
      far: { $ref: '../my%20tokens/base.json#/weights', light: { $value: 'thin' } },
      farValue: token('dimension', { value: { $ref: '../my tokens/base.json#/size/$value/value' }, unit: 'rem' }),
    },
    'my tokens/base.json': {
      size: token('dimension', px(2)),
      weights: {
        $type: 'fontWeight',
        light: { $value: 'light' },
        bold: { $value: 'bold' },
        strong: { $ref: '#/weights/bold' },
      },
    },
  });
  expect(variables()).toEqual({
    '--a-b': 'hsl(10 20% 30%)',
    '--whole': 'hsl(10 20% 30%)',
    '--value': 'hsl(10 20% 30%)',
    '--part': 'hsl(10 0% 0%)',
    '--far-light': '100',
    '--far-bold': '700',
    '--far-strong': '700',
    '--far-value': '2rem',
  });
});

test('$extends merges deeply, through chains, and passes on the type', async () => {
  const { variables } = await compileTheme({
    c: { $extends: '#/b', deep: { z: { $value: 'black' } } },
    b: { $extends: '{a}', deep: { x: { $value: 'thin' } } },
    a: { $type: 'fontWeight', deep: { x: { $value: 'bold' }, y: { $value: 'medium' } } },
    d: { $extends: '{c.deep}' },
  });
  expect(variables()).toMatchObject({ '--c-deep-x': '100', '--c-deep-y': '500', '--c-deep-z': '900', '--d-y': '500' });
});

test('aliases work inside longer values and lists', async () => {
  const { variables, theme } = await compileTheme({
    gap: token('dimension', px(4)),
    one: token('shadow', [shadow, shadow]),
    sum: token('dimension', 'calc({gap} + 1em)'),
    twice: token('dimension', '{gap} * 2'),
    three: token('shadow', ['{one}', { ...shadow, blur: '{gap}' }]),
  });
  expect(theme.variables).toMatchObject({
    '--sum': 'calc(var(--gap) + 1em)',
    '--twice': '8px',
    '--three': 'var(--one), 0px 1px var(--gap) 3px #000000',
  });
  expect(variables()['--three'].split(', ')).toHaveLength(3);
});

const number = ($value) => token('number', $value);
const resolver = {
  version: '2025.10',
  $defs: { extra: { extra: number(7) } },
  sets: { base: { sources: [{ $ref: 'parts/base.json' }, { $ref: '#/$defs/extra' }] } },
  modifiers: {
    theme: {
      contexts: { light: [], dark: [{ $ref: 'parts/dark.json', late: number(8) }], dim: [{ $ref: '#/sets/base' }] },
      default: 'dark',
    },
  },
  resolutionOrder: [
    { $ref: '#/sets/base' },
    { $ref: '#/modifiers/theme' },
    { type: 'modifier', name: 'size', contexts: { small: [], large: [{ gap: { $value: '{ink}' } }] } },
    { type: 'set', name: 'last', sources: [{ last: { $ref: '#/ink' }, copy: { $extends: '{group}' } }] },
  ],
};
const parts = {
  'parts/base.json': { ink: number(1), gap: number(4), group: { a: { $ref: '#/ink/$value' } } },
  'parts/dark.json': { ink: number(2) },
};
const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([path, content]) => [folder + path, content]));

test.each([
  ['in a folder', under('themes/t/', { 'any.json': resolver, 'unused.json': { ink: number(9) }, ...parts })],
  ['beside its sources', under('themes/', { 't.resolver.json': resolver, ...parts })],
])("a resolver's modifiers are axes, %s", async (_, files) => {
  const { themes, variables } = await compileFiles(files);
  expect(variables({ size: 'large' })).toEqual({
    '--ink': '2',
    '--gap': '2',
    '--group-a': '2',
    '--copy-a': '2',
    '--extra': '7',
    '--late': '8',
    '--last': '2',
  });
  expect(variables({ theme: 'light' })).toMatchObject({ '--ink': '1', '--gap': '4', '--last': '1' });
  expect(variables({ theme: 'light' })).not.toHaveProperty('--late');
  expect(Object.keys(themes)).toEqual(['t']);
  expect(themes.t.axes).toEqual({
    theme: { values: ['light', 'dark', 'dim'], default: 'dark' },
    size: { values: ['small', 'large'], default: 'small' },
  });
});

test('a set that resolutionOrder leaves out serves aliases only, with a warning', async () => {
  const { variables, warnings } = await compileTheme({
    sets: { spare: { sources: [{ a: number(1) }] } },
    resolutionOrder: [{ type: 'set', name: 'main', sources: [{ b: { $value: '{a}' } }] }],
  });
  expect(variables()).toEqual({ '--b': '1' });
  expect(warnings).toEqual([expect.stringContaining('The set spare is not in resolutionOrder')]);
});

test('a missing unit, or a missing $value, is not passed over in silence', async () => {
  const { variables, warnings } = await compileTheme({ gap: token('dimension', 4), color: { ink: '#000' } });
  expect(variables()).toEqual({ '--gap': '4px' });
  expect(warnings).toEqual([
    expect.stringContaining('read as px'),
    expect.stringContaining('color.ink is not a token'),
  ]);
});

test('$extensions.mode gives modes', async () => {
  const { variables } = await compileTheme({
    a: { ...number(1), $extensions: { mode: { light: 1, dark: 2, wide: 3 } } },
    b: { $value: '{a}' },
  });
  expect([{}, { scheme: 'dark' }, { mode: 'wide' }].map((modes) => variables(modes)['--b'])).toEqual(['1', '2', '3']);
});

const doubling = (first, next) =>
  Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`g${n}`, n ? next(`g${n - 1}`) : first]));
const ordering = (item) => ({ ...resolver, resolutionOrder: [item] });

test.each([
  [
    'a missing target',
    { a: { $value: '{b}' }, b: { $value: '{brnad}' }, brand: number(1) },
    ':5: a -> b -> {brnad} names no token. Did you mean {brand}?',
  ],
  ['an alias to a group', { a: { $value: '{g}' }, g: { x: number(1) } }, 'It is a group, which holds {g.x}.'],
  ['a cycle', { a: { $value: '{b}' }, b: { $value: '1px {a}' } }, 'cycle: a -> b -> a.'],
  [
    'two tokens with one variable',
    { aB: number(1), a: { b: number(2) } },
    'a.b and aB (themes/t.json:2) both give --a-b',
  ],
  ['groups that extend each other', { a: { $extends: '{b}' }, b: { $extends: '{a}' } }, 'extend each other'],
  ['a group that extends its parent', { a: { x: number(1), b: { $extends: '{a}' } } }, 'extend each other'],
  ['extending a token', { a: number(1), b: { $extends: '{a}' } }, 'only a group can be extended'],
  ['a $ref to the whole file', { a: { $ref: '#' } }, 'never end'],
  ['a $ref to a URL', { a: { $ref: 'https://tokens.invalid/a.json' } }, 'nothing is fetched'],
  ['a $ref that leaves the folder', { a: { $ref: '../../outside.json' } }, 'names no file inside'],
  [
    'groups that double',
    doubling({ x: number(1) }, (g) => ({ a: { $extends: `{${g}}` }, b: { $extends: `{${g}}` } })),
    'limit of 20000',
  ],
  [
    'lists that double',
    doubling(token('shadow', shadow), (g) => ({ $value: [`{${g}}`, `{${g}}`] })),
    'limit of 100000',
  ],
  ['a misspelt set', ordering({ $ref: '#/sets/bsae' }), 'Did you mean base?'],
  ['an unknown default', ordering({ name: 'm', contexts: { a: [] }, default: 'b' }), 'not a context of m'],
  ['a set that holds a modifier', ordering({ sources: [{ $ref: '#/modifiers/theme' }] }), 'Only resolutionOrder'],
  [
    'a set that holds itself',
    { sets: { a: { sources: [{ $ref: '#/sets/a' }] } }, resolutionOrder: [{ $ref: '#/sets/a' }] },
    'never end',
  ],
])('%s is an error', async (_, content, message) => {
  expect((await compileTheme(content)).errors).toEqual([expect.stringContaining(message)]);
});

test('what CSS cannot express, or a vendor would change, is a warning that names it', async () => {
  const { variables, warnings } = await compileTheme({
    faded: { ...token('color', '#000'), $extensions: { 'org.example': { alpha: 0.5 } } },
    noted: { ...number(1), $extensions: { 'com.figma': { scopes: ['ALL'], modes: { only: 1 } } } },
    grid: token('grid', { columns: 12 }),
    user: { $value: '{grid}' },
    short: token('color', color('srgb', [1, 0])),
    nested: token('color', { r: {}, g: 0, b: 0 }),
    flag: token('boolean', true),
    breaks: token('other', 'a; b'),
    broken: { $value: '{breaks}' },
  });
  expect(variables()).toEqual({ '--faded': '#000', '--noted': '1' });
  const named = warnings.map((warning) => /: (\S+)/.exec(warning)[1]);
  expect(named).toEqual(['faded', 'grid', 'user', 'short', 'nested', 'flag', '--breaks', '--broken']);
});

test('a deprecated alias may share the variable of the token that replaces it, and no other token may', async () => {
  const tokens = (old) => ({ 'line-color': { $value: '#f00' }, lineColor: old, edge: { $value: '{lineColor}' } });
  const { variables } = await compileTheme(tokens({ $value: '{line-color}', $deprecated: true }));
  expect(variables()).toEqual({ '--line-color': '#f00', '--edge': '#f00' });
  const { errors } = await compileTheme(tokens({ $value: '#00f', $deprecated: true }));
  expect(errors).toEqual([expect.stringContaining('both give --line-color')]);
});
