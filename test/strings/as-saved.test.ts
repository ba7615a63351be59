import { parse } from '@formatjs/icu-messageformat-parser';
import { expect, test } from 'vitest';
import { compileFiles } from './support.ts';

const at = (strings) => ({ 'freshcoat.json': { paths: { strings } } });
const resources = (name) => `<resources><string name="${name}">${name}!</string></resources>`;

test("another tool's files beside the translations are skipped, but refused in strings/", async () => {
  const { t, warnings } = await compileFiles({
    ...at('locales'),
    'locales/en.json': { a: 'A' },
    'locales/languages.json': ['en'],
    'locales/package.json': { name: 'locales' },
  });
  expect([t('en', 'a'), t('en', 'name')]).toEqual(['A', undefined]);
  expect(warnings).toEqual([
    expect.stringMatching(/^locales\/languages.json: This is skipped/),
    expect.stringMatching(/^locales\/package.json: This is skipped/),
  ]);
  const own = await compileFiles({ 'strings/en.json': { a: 'A' }, 'strings/german.json': { a: 'B' } });
  expect(own.errors).toEqual([expect.stringMatching(/^strings\/german.json: Its path names no locale/)]);
});

test("paths may name one locale's folder", async () => {
  const json = await compileFiles({ ...at('locales/de'), 'locales/de/shop.json': { a: 'A' } });
  expect(json.t('de', 'shop:a')).toBe('A');
  const xml = await compileFiles({
    ...at('res/values'),
    'res/values/strings.xml': resources('a'),
    'res/values/more.xml': resources('b'),
  });
  expect([xml.t('en', 'a'), xml.t('en', 'b')]).toEqual(['a!', 'b!']);
});

test('JSON5 is read, and UTF-32 is refused by name', async () => {
  expect((await compileFiles({ 'strings/en.json5': "{ a: 'It\\'s', }" })).t('en', 'a')).toBe("It's");
  const { errors } = await compileFiles({
    'strings/en.json': Buffer.from([255, 254, 0, 0, 123, 0, 0, 0, 125, 0, 0, 0]),
  });
  expect(errors).toEqual([expect.stringMatching(/^strings\/en.json:1: .*utf-32/)]);
});

test("FormatJS's syntax trees give the text that they were compiled from", async () => {
  const text = "It's '{'{n, plural, offset:1 =0 {no} other {# <b>{who}</b>}}, {n, number, ::percent}";
  const { t } = await compileFiles({ 'strings/en.json': { a: parse(text), list: [{ type: 1, label: 'x' }] } });
  expect(t('en', 'a', { n: 3, who: 'Jo' })).toBe("It's {2 Jo, 300%");
  expect(t('en', 'list.0.label')).toBe('x');
});

test("translation.json with no placeholder is i18next's, so its markup stays", async () => {
  const { t } = await compileFiles({ 'strings/en/translation.json': { a: '<b>x</b>', b: 'Press {' } });
  expect([t('en', 'a'), t('en', 'b')]).toEqual(['<b>x</b>', 'Press {']);
});

test('ICU and i18next files may share a namespace, and ICU inside an i18next file is reported', async () => {
  const plural = '{count, plural, one {#} other {# x}}';
  const { t, warnings } = await compileFiles({
    'strings/old_en.json': { a: '{{n}}!', b: '{{n}}?', stray: plural },
    'strings/new_en.json': { c: plural },
  });
  expect([t('en', 'a', { n: 1 }), t('en', 'c', { count: 2 })]).toEqual(['1!', '2 x']);
  expect(warnings).toEqual([expect.stringMatching(/"stray": this is ICU/)]);
});

test('an empty msgctxt counts only where it tells two entries apart', async () => {
  const entry = (id, text) => `msgid "${id}"\nmsgstr "${text}"\n`;
  const empty = 'msgctxt ""\n';
  const { t } = await compileFiles({
    'strings/de.po': empty + entry('a', '1') + entry('a', '2') + empty + entry('b', '3'),
  });
  expect(['|a', 'a', 'b'].map((key) => t('de', key))).toEqual(['1', '2', '3']);
});

const po = (charset, text) =>
  Buffer.concat(
    [`msgid ""\nmsgstr "Content-Type: text/plain; charset=${charset}\\n"\n\nmsgid "a"\nmsgstr "`, text, '"\n'].map(
      (part) => Buffer.from(part),
    ),
  );

test.each([
  ['CP932', [0x95, 0x5c], '表'],
  ['CP936', [0xc4, 0xa3], '模'],
  ['CP949', [0xc7, 0xd1], '한'],
  ['latin-1', [0xf1], 'ñ'],
  ['ISO8859_2', [0xbf], 'ż'],
])('a PO file may declare %s', async (charset, bytes, text) => {
  const { t, warnings } = await compileFiles({ 'strings/en.po': po(charset, bytes) });
  expect([t('en', 'a'), warnings]).toEqual([text, []]);
});

test('UTF-8 under a stale declaration is read as UTF-8, and said with its line', async () => {
  const { t, warnings } = await compileFiles({ 'strings/fr.po': po('ISO-8859-1', 'café') });
  expect(t('fr', 'a')).toBe('café');
  expect(warnings).toEqual([expect.stringMatching(/^strings\/fr.po:5: This is read as UTF-8/)]);
});

test('an Android file that is cut off before its first string is refused', async () => {
  const { errors } = await compileFiles({
    'strings/values/strings.xml': resources('a'),
    'strings/values-de/strings.xml': '<resources>\n<strin',
  });
  expect(errors).toEqual([expect.stringMatching(/^strings\/values-de\/strings.xml:\d: This is not valid XML/)]);
});

test('a prefix that is also a language stays a prefix', async () => {
  const { compiled } = await compileFiles(
    Object.fromEntries(['nav_en', 'nav_de', 'nav_pt_BR', 'es_AR'].map((name) => [`strings/${name}.json`, { a: name }])),
  );
  expect(compiled.release.locales).toEqual(['de', 'en', 'es-AR', 'pt-BR']);
});

test("Smartling's header is no string, and intl_messages.arb is the default locale's", async () => {
  const { t, tables } = await compileFiles({
    'strings/en.json': { smartling: { translate_paths: [{ key: '{*}/message' }] }, a: { message: 'A' } },
    'strings/intl_messages.arb': { b: 'B' },
  });
  expect([t('en', 'a'), t('en', 'b'), Object.keys(tables[0].messages)]).toEqual(['A', 'B', ['a', 'b']]);
});

test('a message too deep for the parser is refused by the limit on nesting', async () => {
  const { errors } = await compileFiles({ 'strings/en.json': { a: '{a, select, other {'.repeat(20_000) } });
  expect(errors).toEqual([expect.stringContaining('nests deeper than the limit of 32')]);
});
