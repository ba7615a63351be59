import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect, test } from 'vitest';
import { freshcoat } from '../cli/support.ts';
import { tempFolder, writeFiles } from '../support/folders.ts';
import { startServer } from '../support/server.ts';
import { newProject, square, theme } from './project.ts';

const SOURCE = {
  'look/freshcoat.json': { dependencies: ['ui'] },
  'look/themes/harbor.json': { ...theme('#111111'), modes: { scheme: { dark: { colors: { glow: '#222222' } } } } },
  'look/images/hero.svg': square(1),
  "look/images/it's 雪.svg": square(2),
  'look/layouts/cart.json': { tag: 'p' },
  'look/strings/en.json': {
    title: 'Welcome',
    greeting: 'Hello, {name}!',
    items: '{count, plural, one {# item} other {# items}}',
    due: 'Due {when, date, short}',
    terms: 'Read the <link>terms</link>',
    'odd "key" */\n': 'Odd',
  },
  'look/strings/de.json': { greeting: '{gender, select, female {Liebe} other {Hallo}} {name}!' },
  'look/strings/en/shop.json': {
    box_one: '{{count}} box',
    box_other: '{{count}} boxes',
    friend: 'A friend',
    friend_male: 'A boyfriend',
    owner: 'Owned by {{user.name}}',
    summary: '$t(owner), today',
  },
  'look/packages/ui/freshcoat.json': { type: 'shared', exports: ['image/logo'] },
  'look/packages/ui/images/logo.svg': square(3),
  'look/packages/ui/images/secret.svg': square(4),
};

const PRELUDE = `import { fc } from 'freshcoat/app'; import { config } from 'freshcoat/config';
import { createClient } from 'freshcoat/client'; import { mount } from 'freshcoat/layout';
import { Layout, useResource, useStrings, useTheme } from 'freshcoat/react'; import freshcoat from 'freshcoat/vite';
const { t, rich } = useStrings(); const { theme, setTheme } = useTheme();`;

const RIGHT = [
  "createClient({ ...config, appVersion: '2' }); freshcoat({ embed: { locales: ['de'] } });",
  "fc.load('image', 'hero'); fc.load('image', \"it's 雪\"); fc.watch('image', '@ui/logo', ({ width }) => width.toFixed());",
  "fc.theme.set('harbor'); fc.theme.current?.variables['--color-primary'].trim(); theme?.variables['--color-glow'];",
  "fc.strings.t('title'); t('title', {}); t('odd \"key\" */\\n'); fc.load('string', 'title');",
  "t('greeting', { name: 'Ada' }); t('greeting', { name: 'Ada', gender: 'female' }); t('due', { when: new Date() });",
  "t('shop:box', { count: 2 }); t('shop:friend'); t('shop:friend', { context: 'male' });",
  "t('shop:owner', { user: { name: 'Ada' } }); t('shop:summary', { user: { name: 'Ada' } });",
  "rich('terms'); rich('terms', {}, { link: <a href='/' /> }); rich('items', { count: 1 }, { b: (text) => text });",
  "useResource('image', 'hero')?.url.trim(); setTheme('harbor'); mount(fc, document.body, 'cart');",
  "<Layout name='cart' className='a' components={{ map: ({ city }: { city: string }) => city }} />;",
];

const WRONG = [
  "fc.load('image', 'heor');",
  "fc.load('image', 'cart');",
  "fc.load('image', '@ui/secret');",
  "fc.load('font', 'hero');",
  "fc.watch('image', 'heor', () => {});",
  "fc.theme.set('harbour');",
  "fc.theme.current?.variables['--color-primry'];",
  "fc.strings.t('titel');",
  "fc.strings.t('greeting');",
  "fc.strings.parts('greeting', { nmae: 'Ada' });",
  "mount(fc, document.body, 'kart');",
  "t('titel');",
  "t('title', { name: 'Ada' });",
  "t('greeting', { name: undefined });",
  "t('greeting', { name: {} });",
  "t('items', { count: '3' });",
  "t('shop:box');",
  "t('shop:owner', { user: {} });",
  "t('shop:summary');",
  "rich('items', {}, {});",
  "theme?.variables['--nope'];",
  "setTheme('harbour');",
  "useResource('image', 'heor');",
  "<Layout name='kart' />;",
];

/** The lines that tsc refuses, and any complaint about another file. */
async function refusedBy(root, lines) {
  const all = [...PRELUDE.split('\n'), ...lines];
  const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, jsx: 'react-jsx', module: 'preserve' };
  await writeFiles(root, { 'src/main.tsx': all.join('\n'), 'tsconfig.json': { compilerOptions, include: ['src'] } });
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const { stdout } = spawnSync(process.execPath, [tsc, '--pretty', 'false'], { cwd: root, encoding: 'utf8' });
  const errors = stdout.split('\n').filter((line) => /error TS/.test(line));
  return [...new Set(errors.map((error) => all[/^src\/main\.tsx\((\d+)/.exec(error)?.[1] - 1] ?? error))];
}

test('with the declarations, tsc refuses each wrong name, variable, key and argument, and nothing else', async () => {
  const root = await newProject(SOURCE);
  expect(await refusedBy(root, [...RIGHT, ...WRONG])).toEqual([]);
  // As a module and not a `.d.ts`, the file is checked itself in spite of `skipLibCheck`.
  const written = await freshcoat('types', join(root, 'look'), '--out', join(root, 'src/names.ts'));
  expect(written).toMatchObject({ code: 0, stderr: '' });
  expect(await refusedBy(root, [...RIGHT, ...WRONG])).toEqual(WRONG);
});

test('--check notices a stale file, and no file of the user is overwritten', async () => {
  const root = await tempFolder({ ...SOURCE, 'mine.d.ts': 'declare const mine: 1;' });
  const types = (name, ...more) => freshcoat('types', join(root, 'look'), '--out', join(root, name), '--json', ...more);
  expect((await types('a.d.ts')).json()).toMatchObject({ ok: true, changed: true });
  const text = readFileSync(join(root, 'a.d.ts'), 'utf8');
  await writeFiles(root, { 'a.d.ts': `\uFEFF${text.replaceAll('\n', '\r\n')}` });
  expect((await types('a.d.ts', '--check')).code).toBe(0);

  await writeFiles(root, { 'look/images/more.svg': square(5) });
  expect((await types('a.d.ts', '--check')).json().error.code).toBe('stale-types');
  expect(readFileSync(join(root, 'a.d.ts'), 'utf8')).not.toContain('more');
  expect((await types('mine.d.ts')).json().error.message).toContain('was not made by Freshcoat');
  expect(readFileSync(join(root, 'mine.d.ts'), 'utf8')).toBe('declare const mine: 1;');
});

/** The paths of the properties that a schema leaves without a description. */
const undescribed = (schema, path = '') =>
  Object.entries(schema ?? {}).flatMap(([key, inner]) => {
    if (typeof inner !== 'object') return [];
    const lacking = key === 'properties' ? Object.keys(inner).filter((name) => !inner[name].description) : [];
    return [...lacking.map((name) => `${path}/${name}`), ...undescribed(inner, `${path}/${key}`)];
  });

test('the schemas of the settings are served, shipped and described, and init names one', async () => {
  const server = await startServer();
  const root = await newProject({});
  await freshcoat('init', join(root, 'look'));
  const starter = JSON.parse(readFileSync(join(root, 'look/freshcoat.json'), 'utf8'));
  const shipped = JSON.parse(readFileSync(join(root, 'look', starter.$schema), 'utf8'));
  const [app, manifest] = await Promise.all(
    ['freshcoat', 'manifest'].map(
      async (name) => (await server.call('GET', `/schemas/${name}.json`, undefined, {})).body,
    ),
  );
  expect(shipped).toEqual(app);
  expect([...undescribed(app), ...undescribed(manifest)]).toEqual([]);

  const ajv = new Ajv({ strict: false });
  const full = {
    critical: ['image/*'],
    contrast: [['--a', '--b']],
    images: { avif: true },
    policy: [{ apply: 'ask' }],
  };
  const settings = [starter, {}, full, { defaultLocal: 'en' }, { app: 'a b' }, { policy: [{ apply: 'later' }] }];
  expect(settings.map((value) => ajv.validate(app, value))).toEqual([true, true, true, false, false, false]);
  const manifests = [
    { type: 'shared', version: '1.4.0', dependencies: ['ui@1.2'] },
    { type: 'shared', version: '1' },
  ];
  expect(manifests.map((value) => ajv.validate(manifest, value))).toEqual([true, false]);
});

test('/openapi.json is a valid OpenAPI document whose references resolve and whose schemas compile', async () => {
  const { body } = await (await startServer()).call('GET', '/openapi.json', undefined, {});
  const validator = new Validator();
  expect(await validator.validate(structuredClone(body))).toEqual({ valid: true });
  expect(validator.version).toBe('3.1');
  const { paths } = validator.resolveRefs();

  const ajv = new Ajv2020({ validateFormats: false, strictTypes: false, strictTuples: false });
  let schemas = 0;
  for (const [path, methods] of Object.entries(paths)) {
    for (const { parameters, requestBody, responses } of Object.values(methods)) {
      const inPath = parameters.filter((parameter) => parameter.in === 'path').map(({ name }) => `{${name}}`);
      expect(inPath).toEqual(path.match(/\{.*?\}/g) ?? []);
      const bodies = [requestBody, ...Object.values(responses)].flatMap((one) => Object.values(one?.content ?? {}));
      for (const { schema } of [...parameters, ...bodies]) if (schema && ajv.compile(schema)) schemas++;
    }
  }
  expect(schemas).toBeGreaterThan(100);
});
