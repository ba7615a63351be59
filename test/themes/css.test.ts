import { expect, test } from 'vitest';
import { compileFiles, compileTheme } from './compile.ts';

const compileCss = (css) => compileTheme(css, 'css');

test.each([
  '.dark { --ink: white }',
  'html.dark, .card { --ink: white }',
  ':root[data-theme="dark"] { --ink: white }',
  '[data-bs-theme=dark] { --ink: white }',
  ':is(.dark-theme) { --ink: white }',
  ':root { &.dark { --ink: white } }',
  ':root { @variant dark { --ink: white } }',
  '@layer base { .dark { --ink: white !important } }',
  '@media (prefers-color-scheme: dark) { :root { --ink: white } }',
  '@media only screen and (prefers-color-scheme:dark) { :root:not([data-theme]), :host(:not(.light)) { --ink: white } }',
])('%s is the dark scheme', async (rule) => {
  const { theme, variables, warnings } = await compileCss(`${rule}\n:root { --ink: black; --Link: var(--ink) }`);
  expect(theme.axes).toEqual({ scheme: { values: ['light', 'dark'], default: 'light' } });
  expect(variables()).toEqual({ '--ink': 'black', '--Link': 'black' });
  expect(variables({ scheme: 'dark' })).toEqual({ '--ink': 'white', '--Link': 'white' });
  expect(warnings).toEqual([]);
});

test('other attributes and theme classes are axes of their own', async () => {
  const { variables } = await compileCss(`
    .dark [data-theme='ocean'] { --a: 3 }
    :root { --a: 0; --b: 0 }
    [data-theme='ocean'] { --a: 1 }
    .theme-rose { --a: 2 }
    [data-density=compact]:not(.dark) { --b: 1 }`);
  expect(variables({ theme: 'ocean', density: 'compact' })).toEqual({ '--a': '1', '--b': '1' });
  expect(variables({ theme: 'ocean', density: 'compact', scheme: 'dark' })).toEqual({ '--a': '3', '--b': '0' });
  expect(variables({ theme: 'rose' })['--a']).toBe('2');
});

test("Tailwind's @theme lies under :root, and local imports are followed", async () => {
  const { variables, warnings } = await compileFiles({
    'shared.css': ':root { --radius: 8px }',
    'themes/t.css': `@import "tailwindcss"; @import "../shared.css";
      @custom-variant dark (&:is(.dark *));
      :root { --font-sans: Inter, /* then */
        serif }
      @theme inline {
        --color-*: initial; --font-sans: var(--font-sans); --radius: 1px;
        --radius-sm: calc(var(--radius) - 4px); --spacing-0\\.5: 2px; --gap: var(--spacing-0\\.5);
        @keyframes spin { to { --angle: 1turn } }
      }
      body { @apply bg-background; color: red }`,
  });
  expect(variables()).toEqual({
    '--radius': '8px',
    '--font-sans': 'Inter, serif',
    '--radius-sm': 'calc(8px - 4px)',
    '--spacing-0.5': '2px',
    '--gap': '2px',
  });
  expect(warnings).toEqual([]);
});

test('what a theme cannot hold is named, with its line', async () => {
  const { variables, warnings } = await compileCss(`:root { --a: 1; --font: var(--font-geist) }
    .button { --pad: 2px }
    @media (min-width: 40rem) { :root { --a: 2 } }
    :root { --hero: url(https://images.invalid/a.png) }`);
  expect(variables()).toEqual({ '--a': '1', '--font': 'var(--font-geist)' });
  expect(warnings.sort()).toEqual([
    expect.stringMatching(/:1: --font -> --font-geist is not in the theme/),
    expect.stringMatching(/:2: ".button" is not a mode.*--pad/),
    expect.stringMatching(/:3: "@media \(min-width: 40rem\)" is not a mode.*--a/),
    expect.stringMatching(/:4: --hero is left out/),
  ]);
});

test.each([
  ['\n:root { --a: 1', 't.css:2: This is not valid CSS: unclosed block.'],
  ['body { color: red }', 't.css:1: No tokens'],
  [':root { --a: var(--b, 1); --b: var(--a) }', 'cycle: --a -> --b -> --a'],
])('%j is an error', async (css, message) => {
  expect((await compileCss(css)).errors).toEqual([expect.stringContaining(message)]);
});

test('a fallback is dropped only where the theme gives the variable a value', async () => {
  const { variables } = await compileCss(
    ':root { --on: 1; --off: initial; --a: var(--on, 2) var(--off, 3) var(--x, var(--on, 4)) }',
  );
  expect(variables()['--a']).toBe('1 var(--off, 3) var(--x, 1)');
});

test("a component's attributes are no modes", async () => {
  const { theme } = await compileCss(':root { --a: 1 } [type=search], [data-state=open], [aria-busy] { --a: 2 }');
  expect(theme).toMatchObject({ axes: {}, variables: { '--a': '1' } });
});

test('a declared legacy encoding is read', async () => {
  const bytes = Buffer.from('@charset "windows-1252";\r\n:root { --font: "Caf\xe9" }', 'latin1');
  expect((await compileCss(bytes)).variables()).toEqual({ '--font': '"Café"' });
});

test('a chosen value of an attribute shuts out its light and dark values', async () => {
  const { variables } = await compileTheme(
    ':root{--a:0;--b:0} [data-theme=sepia]{--a:1} [data-theme=dark]{--a:2;--b:2} .dark{--c:3}',
    'css',
  );
  expect(variables({ theme: 'sepia', scheme: 'dark' })).toEqual({ '--a': '1', '--b': '0', '--c': '3' });
  expect(variables({ scheme: 'dark' })).toEqual({ '--a': '2', '--b': '2', '--c': '3' });
});

test("daisyUI's theme blocks are modes", async () => {
  const block = (options) => `@plugin "daisyui/theme" { ${options} }`;
  const { variables, warnings } = await compileTheme(
    ['name: "day"; default: true; --a: 1', 'name: "sand"; --a: 2', 'name: "night"; prefersdark: true; --a: 3']
      .map(block)
      .join(''),
    'css',
  );
  const choices = [{}, { scheme: 'dark' }, { theme: 'sand', scheme: 'dark' }, { theme: 'night' }];
  expect(choices.map((modes) => variables(modes)['--a'])).toEqual(['1', '3', '2', '3']);
  expect(warnings).toEqual([]);
});

test('rules nested past the limit are refused', async () => {
  const { errors } = await compileTheme(`${'@layer a{'.repeat(5000)}${'}'.repeat(5000)}`, 'css');
  expect(errors).toEqual(['themes/t.css:1: Rules are nested deeper than the limit of 64.']);
});
