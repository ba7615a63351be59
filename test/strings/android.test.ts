import { expect, test } from 'vitest';
import { compileFiles } from './support.ts';

const xml = (body, head = '') =>
  `<?xml version="1.0" encoding="utf-8"?>${head}\n<resources xmlns:xliff="urn:oasis:names:tc:xliff:document:1.2">\n${body}\n</resources>`;

test.each([
  [String.raw`It\'s \"ok\"\n\t\u00e9 \@ \? \\ &amp; &#8230;`, {}, 'It\'s "ok"\n\té @ ? \\ & …'],
  ['\n  two\n   lines\u00A0 ', {}, 'two lines\u00A0'],
  ['"  it\'s  kept "  not  here', {}, "  it's  kept  not here"],
  ['Hi <xliff:g id="name" example="Jo">%1$s</xliff:g><!-- note -->!', { 0: 'Jo' }, 'Hi Jo!'],
  ['<![CDATA[ <b>%s</b> \\"x\\" ]]>', { 0: 'a' }, '<b>a</b> "x"'],
  ['%2$s %1$d%% %3$.2f %1$,d %1$03d %2$S%n', { 0: 1234, 1: 'b', 2: 0.5 }, 'b 1234% 0.50 1,234 1234 B\n'],
  ['%02d:%02d, 50% done', { 0: 5, 1: 7 }, '05:07, 50% done'],
])('%j reads as Android reads it', async (text, values, expected) => {
  const { t, warnings } = await compileFiles({
    'strings/values/strings.xml': xml(`<string name="a">${text}</string>`),
  });
  expect(t('en', 'a', values)).toBe(expected);
  expect(warnings).toEqual([]);
});

test('plurals, arrays, references, spans and entities', async () => {
  const { t, parts, warnings } = await compileFiles({
    'strings/values/strings.xml': xml(
      `<string name="app" translatable="false">&app;</string>
      <string name="title">@string/songs</string>
      <string name="songs">Songs</string>
      <plurals name="songs"><item quantity="one">%d song</item><item quantity="other">%d songs</item></plurals>
      <string name="bold">A <b>big %.1f</b> day</string>
      <string name="bold" product="tablet">Other</string>`,
      '<!DOCTYPE resources [<!ENTITY app "Tunes">]>',
    ),
    'strings/values/arrays.xml': xml(
      '<string-array name="tabs"><item>@string/app</item><item>More</item></string-array>',
    ),
    'strings/values/colors.xml': xml('<color name="red">#f00</color>'),
    'strings/values-v21/styles.xml': xml('<style name="Theme"/>'),
    'strings/layout/main.xml': '<LinearLayout/>',
    'strings/drawable-hdpi/icon.png': 'not read',
    'strings/values-ru/strings.xml': xml(`<string name="songs">Песни</string>
      <plurals name="songs"><item quantity="one">%d песня</item><item quantity="few">%d песни</item>
      <item quantity="many">%d песен</item></plurals><string name="bold"><b>%.1f</b></string>`),
  });
  expect([1, 22, 5].map((count) => t('ru', 'songs', { count }))).toEqual(['1 песня', '22 песни', '5 песен']);
  expect(t('en', 'songs', { count: 2, 0: 20 })).toBe('20 songs');
  expect(['title', 'tabs.0', 'tabs'].map((key) => t('ru', key))).toEqual(['Песни', 'Tunes', 'Tunes\nMore']);
  expect(parts('en', 'bold', { 0: 2 })).toEqual(['A ', { tag: 'b', children: ['big 2.0'] }, ' day']);
  expect(t('ru', 'bold', { 0: 2 })).toBe('2,0');
  expect(warnings).toEqual([expect.stringMatching(/ru is missing 1 of \d keys, which fall back to en: "tabs.1"\.$/)]);
});

test("a folder's qualifiers choose among strings", async () => {
  const folders = [
    'values',
    'values-en',
    'values-b+sr+Latn',
    'values-zh-rTW',
    'values-iw',
    'values-de-land',
    'values-night',
    'values-sw600dp',
  ];
  const { t, warnings } = await compileFiles(
    Object.fromEntries(
      folders.map((name) => [`strings/${name}/strings.xml`, xml(`<string name="a">${name}</string>`)]),
    ),
  );
  expect(['en', 'sr-Latn-RS', 'zh-Hant', 'he', 'de'].map((locale) => t(locale, 'a'))).toEqual(folders.slice(1, 6));
  expect(t('en', 'a', {}, { scheme: 'dark' })).toBe('values-night');
  expect(warnings).toEqual([expect.stringContaining('no condition like "sw600dp"')]);
});

test('a plural with no "other" is a warning, and still shows text', async () => {
  const { t, warnings } = await compileFiles({
    'strings/values/strings.xml': xml('<plurals name="a"><item quantity="one">%d egg</item></plurals>'),
  });
  expect(t('en', 'a', { count: 2 })).toBe('2 egg');
  expect(warnings).toEqual([expect.stringContaining(':3: "a": it lacks the plural form other')]);
});

test('a declared legacy encoding is decoded', async () => {
  const text = xml('<string name="a">\xE9t\xE9</string>').replace('utf-8', 'ISO-8859-1');
  expect((await compileFiles({ 'strings/values/strings.xml': Buffer.from(text, 'latin1') })).t('en', 'a')).toBe('été');
});

test.each([
  [
    xml('<string name="a">x</string>\n<string name="a">y</string>'),
    ':4: The key "a" is also at strings/values/strings.xml:3',
  ],
  [xml('<string name="a">x</string>\n<string name="b">y</b></string>'), ':4: This is not valid XML'],
  [
    xml('<string name="a">&x;</string>', '<!DOCTYPE resources [<!ENTITY x SYSTEM "other.txt">]>'),
    'This is not valid XML',
  ],
  [xml('<plurals name="a"><item quantity="lots">x</item></plurals>'), ':3: "a" is malformed: the quantity "lots"'],
])('a faulty file is refused with its line (%#)', async (text, message) => {
  expect((await compileFiles({ 'strings/values/strings.xml': text })).errors).toEqual([
    expect.stringContaining(message),
  ]);
});

test('entities that multiply are refused', async () => {
  const levels = Array.from({ length: 12 }, (_, n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(10)}">`);
  const text = xml('<string name="a">&e12;</string>', `<!DOCTYPE resources [<!ENTITY e0 "x">${levels.join('')}]>`);
  expect((await compileFiles({ 'strings/values/strings.xml': text })).errors).toEqual([
    expect.stringContaining('limit'),
  ]);
});
