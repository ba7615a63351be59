import { join } from 'node:path';
import { expect, test } from 'vitest';
import { rankVariants } from '../../shared/variants.ts';
import { tempFolder } from '../support/folders.ts';
import { compileDir, compileFiles, image, showing, svg, theme } from './support.ts';

/** The files of a package under `packages/`. */
const pack = (name, manifest, files = {}) =>
  Object.fromEntries(
    Object.entries({ 'freshcoat.json': manifest, ...files }).map(([path, content]) => [
      `packages/${name}/${path}`,
      content,
    ]),
  );
const app = (settings = {}) => ({ 'freshcoat.json': settings, 'themes/a.json': theme() });
const messages = (lines) => lines.map((line) => line.replace(/^\S+ /, ''));

test('features and shared packages have indexes of their own, and a route exports what it opens', async () => {
  const { compiled, index, errors, warnings } = await compileFiles({
    ...app({ routes: { home: { next: ['pay'], resources: ['@checkout/*'] } } }),
    ...pack(
      'checkout',
      { type: 'feature', dependencies: ['ui@1.2'], routes: { pay: { opens: 'layout/pay' } } },
      { 'layouts/pay.json': showing(image('@ui/icons/card'), { tag: 'p', style: { color: 'var(--color-primary)' } }) },
    ),
    ...pack(
      'ui',
      { type: 'shared', version: '1.10.0', exports: ['image/icons/*'] },
      { 'images/icons/card.svg': svg() },
    ),
  });
  expect([errors, warnings]).toEqual([[], []]);
  const { entry, checkout, ui } = compiled.release.packages;
  expect(Object.keys(entry.indexes)).toEqual(['theme']);
  expect(checkout).toMatchObject({ type: 'feature', dependencies: ['ui'], exports: ['layout/pay'] });
  expect(ui).toMatchObject({ type: 'shared', version: '1.10.0' });
  expect(ui.size).toBe(ui.indexes.image.size + (await index('image', 'ui'))['icons/card'][0].size);
});

test('a package sees its own resources and the exports of its direct dependencies, and nothing else', async () => {
  const names = [
    '@ui/open',
    '@ui/secret',
    '@core/deep',
    'logo',
    '@entry/logo',
    '@iu/open',
    '@kit/tool',
    'inner',
    'base',
    'tool',
  ];
  const { errors } = await compileFiles({
    ...app(),
    'images/logo.svg': svg(),
    ...pack(
      'shop',
      { type: 'feature', dependencies: ['ui', 'kit'] },
      { 'layouts/a.json': showing(...names.map(image)) },
    ),
    ...pack(
      'ui',
      { type: 'shared', dependencies: ['core'], exports: ['image/open'] },
      { 'images/open.svg': svg(), 'images/secret.svg': svg() },
    ),
    ...pack('core', { type: 'shared', exports: ['*'] }, { 'images/deep.svg': svg() }),
    ...pack(
      'kit',
      { type: 'static', dependencies: ['base'], exports: ['image/tool'] },
      { 'images/tool.svg': svg(), 'images/inner.svg': svg(), 'layouts/b.json': showing({ layout: 'a' }) },
    ),
    ...pack('base', { type: 'static', exports: ['*'] }, { 'images/base.svg': svg() }),
  });
  expect(messages(errors)).toEqual(
    [
      'layout/a names no layout',
      'ui does not export image/secret',
      'image/deep is in core, which shop does not depend on directly',
      "image/logo names no image. The app has one, but a package's references resolve in that package",
      "image/logo is the app's own",
      'names no package "iu". Did you mean ui?',
      'kit is static, so it is merged into each package that depends on it. Write image/tool',
      'kit does not export image/inner',
      'image/base is in base, which shop does not depend on directly',
    ].map((text) => expect.stringContaining(text)),
  );
});

test('a cycle is refused with its path', async () => {
  const { errors } = await compileFiles({
    ...app({ dependencies: ['a'] }),
    ...pack('a', { type: 'shared', dependencies: ['b'] }),
    ...pack('b', { type: 'static', dependencies: ['c'] }),
    ...pack('c', { type: 'static', dependencies: ['a', 'c'] }),
  });
  expect(errors).toEqual([
    expect.stringMatching(/^packages\/c\/freshcoat.json:4: .* cycle: a -> b -> c -> a\./),
    expect.stringMatching(/^packages\/c\/freshcoat.json:5: .* cycle: c -> c\./),
  ]);
});

test('faults in manifests are all reported', async () => {
  const { errors } = await compileFiles({
    ...app({ dependencies: ['uii', 'ui@2', 'far@1.0', 'npm:absent', 'entry'], routes: { home: {} } }),
    'packages/bare/images/a.svg': svg(),
    ...pack('my pack', { type: 'feature' }),
    ...pack('typo', { type: 'faeture', version: '1' }),
    ...pack('ui', {
      type: 'shared',
      version: '1.9.0',
      exports: ['image/nope'],
      routes: { home: { opens: 'image/a' } },
    }),
    ...pack('untyped', {}),
  });
  expect(messages(errors)).toEqual(
    [
      'no package "uii" in packages/. Did you mean ui?',
      "entry needs ui 2 or later, but the app's ui is 1.9.0",
      'To take it from a server',
      'absent is not installed',
      'No package can depend on the app',
      'A package needs a freshcoat.json',
      "can't be a package's name",
      'Did you mean "feature"?',
      'three numbers',
      'image/nope names no image',
      'The route "home" is also in entry',
      'A route opens "layout/NAME"',
      'A package needs a "type"',
    ].map((text) => expect.stringContaining(text)),
  );
});

test('clashes go to the app, then the user, then dependencies in listed order, and a locale match beats them all', async () => {
  const pictures = (width, ...names) => Object.fromEntries(names.map((name) => [`images/${name}.svg`, svg(width)]));
  const { index, notes, compiled } = await compileFiles({
    ...app(),
    ...pictures(1, 'a', 'mine', 'unshared'),
    ...pack('shop', { type: 'feature', dependencies: ['zed', 'kit'] }, pictures(2, 'a', 'b', 'mine')),
    ...pack('zed', { type: 'static', dependencies: ['base'] }, pictures(3, 'a', 'b', 'c')),
    ...pack('kit', { type: 'static', dependencies: ['base'] }, pictures(4, 'a', 'a@dark', 'b', 'c', 'd')),
    ...pack('base', { type: 'static' }, pictures(5, 'a@ru', 'd', 'e')),
  });
  expect(Object.keys(compiled.release.packages)).toEqual(['entry', 'shop']);
  const images = await index('image', 'shop');
  const widthOf = (name, locale = 'en') =>
    rankVariants(
      images[name],
      { locale, scheme: 'dark', device: 'phone', orientation: 'portrait', density: 1 },
      'en',
    )[0].width;
  expect(Object.fromEntries(Object.keys(images).map((name) => [name, widthOf(name)]))).toEqual({
    a: 1,
    b: 2,
    c: 3,
    d: 4,
    e: 5,
    mine: 2,
  });
  expect(widthOf('a', 'ru')).toBe(5);
  expect(notes).toContain(
    'packages/kit/images/c.svg: In shop, image/c comes from zed (packages/zed/images/c.svg), which goes before kit.',
  );
});

test('string tables merge by key', async () => {
  const { index, read, notes } = await compileFiles({
    ...app(),
    'strings/en.json': { ok: 'app', title: 'app' },
    ...pack('shop', { type: 'feature', dependencies: ['kit'] }, { 'strings/en.json': { ok: 'shop', no: 'shop' } }),
    ...pack(
      'kit',
      { type: 'static' },
      { 'strings/en.json': { ok: 'kit', no: 'kit', hi: 'kit' }, 'strings/ru.json': { ok: 'да' } },
    ),
  });
  const tables = await Promise.all((await index('string', 'shop')).messages.map(read));
  expect(tables.map(({ locale, messages }) => [locale, messages])).toEqual([
    ['en', { ok: 'app', no: 'shop', hi: 'kit' }],
    ['ru', { ok: 'да' }],
  ]);
  expect(notes).toContainEqual(expect.stringContaining('string/no@en comes from shop'));
});

test("the app's replacement for a static package's layout must work inside the user", async () => {
  const { errors } = await compileFiles({
    ...app(),
    'images/logo.svg': svg(),
    'layouts/card.json': showing(image('logo')),
    ...pack('shop', { type: 'feature', dependencies: ['kit'] }),
    ...pack('kit', { type: 'static' }, { 'layouts/card.json': showing('kit') }),
  });
  expect(errors).toEqual([
    expect.stringMatching(/^layouts\/card.json:\d+: This replaces .* in shop, where image\/logo names no/),
  ]);
});

test('a static package brings its routes and dependencies to its users, and copies are a warning', async () => {
  const { compiled, warnings } = await compileFiles({
    ...app({ dependencies: ['kit'] }),
    ...pack('shop', { type: 'feature', dependencies: ['kit'] }),
    ...pack(
      'kit',
      { type: 'static', dependencies: ['ui'], routes: { help: { opens: 'layout/help' } } },
      { 'layouts/help.json': showing('?') },
    ),
    ...pack('ui', { type: 'shared' }, { 'images/a.svg': svg() }),
    ...pack('spare', { type: 'shared' }),
  });
  expect(compiled.release.packages.shop).toMatchObject({
    dependencies: ['ui'],
    routes: { help: { opens: 'layout/help' } },
  });
  expect(messages(warnings)).toEqual([
    expect.stringContaining('kit is copied into 2 packages: entry, shop'),
    expect.stringContaining('Nothing depends on spare'),
  ]);
});

test('a static package may come from npm, and reads nothing outside itself', async () => {
  const install = (manifest) =>
    tempFolder({
      'node_modules/@acme/brand/freshcoat.json': manifest,
      'node_modules/@acme/brand/images/logo.svg': svg(7),
      'web/freshcoat.json': { dependencies: ['npm:@acme/brand'] },
      'web/layouts/a.json': showing(image('logo')),
    }).then((dir) => compileDir(join(dir, 'web')));
  expect((await (await install({ type: 'static', exports: ['*'] })).index('image')).logo[0].width).toBe(7);
  expect((await install({ type: 'shared' })).errors[0]).toContain('only a static package');
  expect((await install({ type: 'static', paths: { fonts: '../../..' } })).errors[0]).toContain(
    'outside the npm package',
  );
});
