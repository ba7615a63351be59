import i18next from 'i18next';
import { describe, expect, test } from 'vitest';
import { compileFiles } from './support.ts';

describe('i18next', () => {
  const en = {
    app: 'Shop',
    hi: "Hi {{ name }}, {{- html}} {{user.city}} {{absent}} {single} <b>it''s</b>",
    item_zero: 'none',
    item_one: '{{count}} item',
    item_other: '{{count}} items',
    place_ordinal_one: '{{count}}st',
    place_ordinal_two: '{{count}}nd',
    place_ordinal_few: '{{count}}rd',
    place_ordinal_other: '{{count}}th',
    friend: 'a friend',
    friend_male: 'a boyfriend',
    friend_female_one: 'a girlfriend',
    friend_female_other: '{{count}} girlfriends',
    bare: 'bare {{count}}',
    bare_one: 'just one',
    formats:
      '{{count, number}} {{count, number(minimumFractionDigits: 2; useGrouping: false)}} {{count, currency(EUR)}}',
    times: '{{day, datetime}} {{day, datetime(month: long)}} {{count, relativetime(quarter)}} {{count, relativetime}}',
    lists: '{{names, list}} {{names, list(type: disjunction)}} {{price, currency}} {{name, uppercase}}',
    nested: '$t(app): $t(item, {"count": {{girls}} }), $t(item), $t(friend, {"context": "{{sex}}"}) $t(extra:tip)',
    dynamic: "$t(steps.{{step}}) $t(item, {'count': 0})",
    steps: ['first', 'second {{name}}'],
    deep: { 'dotted.key': 'found', number: '5' },
  };
  const ru = { app: 'Магазин', item_one: '{{count}} товар', item_few: '{{count}} товара', friend: '', nested: null };

  test('gives what i18next gives', async () => {
    const resources = { en: { translation: en, extra: { tip: 'Tip' } }, ru: { translation: ru } };
    const real = i18next.createInstance();
    await real.init({ resources, fallbackLng: 'en', returnEmptyString: false, interpolation: { escapeValue: false } });
    const { t } = await compileFiles({
      'strings/en/translation.json': en,
      'strings/en/extra.json': resources.en.extra,
      'strings/ru/translation.json': ru,
    });
    const keys = 'hi item item_one friend bare nested dynamic steps.1 deep.dotted.key deep.number extra:tip'.split(' ');
    const given = {
      ...{ name: 'A&B', html: '<i>', user: { city: 'Oslo' }, girls: 3, sex: 'male', step: 1, names: ['a', 'b', 'c'] },
      ...{ day: new Date(2024, 1, 29), price: 5, formatParams: { price: { currency: 'GBP' } } },
    };
    for (const count of [0, 1, 2, 5, 21, 1.5, 12345]) {
      for (const context of [undefined, 'male', 'female', 'unknown']) {
        const values = { ...given, count, context };
        for (const lng of ['en', 'ru']) {
          for (const key of keys) expect(t(lng, key, values), `${lng} ${key}`).toBe(real.t(key, { ...values, lng }));
        }
        for (const key of ['formats', 'times', 'lists'])
          expect(t('en', key, values)).toBe(real.t(key, { ...values, lng: 'en' }));
      }
      for (const key of ['place', 'item']) {
        expect(t('en', key, { count, ordinal: true }) ?? key).toBe(real.t(key, { count, ordinal: true, lng: 'en' }));
      }
    }
  });

  test('a Russian plural never shows the raw key, and its gap is a warning', async () => {
    const forms = { cat_one: '{{count}} кот', cat_few: '{{count}} кота', cat_many: '{{count}} котов' };
    const translated = await compileFiles({
      'strings/en.json': { cat_one: '{{count}} cat', cat_other: '{{count}} cats' },
      'strings/ru.json': forms,
    });
    expect(translated.t('ru', 'cat', { count: 1.5 })).toBe('1.5 cats');
    expect(translated.warnings).toEqual(['strings/ru.json:2: "cat" lacks the plural form _other, which ru needs.']);
    const alone = await compileFiles({ 'freshcoat.json': { defaultLocale: 'ru' }, 'strings/ru.json': forms });
    expect(alone.t('ru', 'cat', { count: 1.5 })).toBe('1.5 котов');
  });

  test('$t() finds a key of its own namespace, and warns of one that does not exist', async () => {
    const { t, warnings } = await compileFiles({
      'strings/en/cart.json': { title: 'Cart', open: 'Open $t(title) $t(nope)', old_plural: 'x' },
    });
    expect(t('en', 'cart:open')).toBe('Open Cart nope');
    expect(warnings).toEqual([
      expect.stringContaining('$t(nope) names no string'),
      expect.stringContaining('v3 plural'),
    ]);
  });
});

describe('telling i18next from ICU', () => {
  test('a file with no placeholder follows the rest of the set', async () => {
    const plain = { quote: "it''s <b>bold</b>" };
    const asI18next = await compileFiles({ 'strings/en/a.json': { hi: '{{name}}' }, 'strings/en/b.json': plain });
    expect(asI18next.t('en', 'b:quote')).toBe("it''s <b>bold</b>");
    const asIcu = await compileFiles({ 'strings/en/a.json': { hi: '{name}' }, 'strings/en/b.json': plain });
    expect(asIcu.t('en', 'b:quote')).toBe("it's bold");
  });

  test('double braces in an ICU plural, or in one mistyped translation, flip nothing', async () => {
    const { t, warnings } = await compileFiles({
      'strings/en.json': { n: '{n, plural, one {one} other {{n}}}', hi: 'Hi {name}' },
      'strings/de.json': { hi: 'Hallo {{name}}' },
    });
    expect([t('en', 'n', { n: 2 }), t('de', 'hi', { name: 'Jo' })]).toEqual(['2', 'Hi Jo']);
    expect(warnings[0]).toMatch(/^strings\/de.json:2: "hi" is malformed/);
  });

  test('plural suffixes alone show i18next', async () => {
    const { t } = await compileFiles({ 'strings/en.json': { cat_one: 'a cat', cat_other: 'cats' } });
    expect(t('en', 'cat', { count: 2 })).toBe('cats');
  });

  test('"formats" overrides detection, and a slip in it is named', async () => {
    const files = { 'strings/en.json': { code: 'Type {name}' } };
    const chosen = await compileFiles({ ...files, 'freshcoat.json': { formats: { 'strings/*': 'i18next' } } });
    expect(chosen.t('en', 'code', { name: 'x' })).toBe('Type {name}');
    const wrong = await compileFiles({ ...files, 'freshcoat.json': { formats: { 'strings/*': 'i18nxt' } } });
    expect(wrong.errors).toEqual([expect.stringContaining('Did you mean i18next?')]);
  });
});

describe('ICU and FormatJS JSON', () => {
  test('descriptors are read, keyed or listed, and their notes are not', async () => {
    const { tables } = await compileFiles({
      'strings/en.json': { a: { defaultMessage: 'A', description: { text: 'note' } } },
      'strings/de.json': [{ id: 'a', defaultMessage: 'Ä', description: 'note' }],
      'strings/x/en.json': { b: { message: 'B', description: 'note' }, c: { message: 'C' } },
      'strings/x/de.json': { b: { message: 'ß' } },
      'strings/y/en.json': { error: { message: 'Failed', description: 'Try again' }, ok: 'OK' },
    });
    expect(tables.map(({ messages }) => messages)).toEqual([
      { a: 'Ä', 'x:b': 'ß' },
      { a: 'A', 'x:b': 'B', 'x:c': 'C', 'y:error.message': 'Failed', 'y:error.description': 'Try again', 'y:ok': 'OK' },
    ]);
  });

  test('HTML that is no ICU tag stays text in every locale', async () => {
    const { t, warnings } = await compileFiles({
      'strings/en.json': { a: 'One<br>{n}' },
      'strings/de.json': { a: 'Eins<br>{n}' },
    });
    expect(t('de', 'a', { n: 2 })).toBe('Eins<br>2');
    expect(warnings).toEqual([expect.stringContaining('strings/en.json:2: "a": its markup is not made of ICU tags')]);
  });
});

describe('ARB', () => {
  const arb = async (text, placeholders, config = {}) =>
    compileFiles({
      'freshcoat.json': config,
      'strings/app_en.arb': { '@@locale': 'en', m: text, '@m': { description: 'note', placeholders } },
      'strings/app_de.arb': { m: text },
    });

  test('apostrophes, markup and # are text, unless escaping is chosen', async () => {
    const text = "'{name}' '' <b> {n, plural, other {#{n}}}";
    expect((await arb(text)).t('en', 'm', { name: 'Jo', n: 1000 })).toBe("'Jo' '' <b> #1000");
    const escaped = await arb(text, {}, { formats: { 'strings/*': 'arb-escaped' } });
    expect(escaped.t('en', 'm', { n: 1 })).toBe("{name} ' <b> #1");
  });

  test.each([
    [{ type: 'int', format: 'decimalPattern' }, 1200000, '1,200,000', '1.200.000'],
    [{ type: 'int', format: 'compactLong' }, 1230000, '1.23 million', '1,23 Millionen'],
    [{ type: 'double', format: 'percentPattern' }, 0.25, '25%', '25 %'],
    [{ type: 'num', format: 'simpleCurrency' }, 5, '$5.00', '5,00 €'],
    [{ type: 'num', format: 'currency', optionalParameters: { symbol: '¤', decimalDigits: 1 } }, 5, '¤5.0', '5,0 ¤'],
    [{ type: 'DateTime', format: 'yMMMd+Hm' }, new Date(2024, 1, 9, 15, 4), 'Feb 9, 2024 15:04', '9. Feb. 2024 15:04'],
  ])('the template formats %j in every locale', async (x, value, english, german) => {
    const { t } = await arb('{x}', { x });
    expect(['en', 'de'].map((locale) => t(locale, 'm', { x: value }).replace(/\s/g, ' '))).toEqual([english, german]);
  });

  test('=1 and one are the same case, except where that would show the wrong number', async () => {
    const { t } = await compileFiles({
      'strings/intl_en.arb': { none: '{n, plural, zero{none} one{one} other{some}}' },
      'strings/intl_ru.arb': {
        shown: '{n,plural,=1{{n} час}other{{n} часов}}',
        fixed: '{n,plural,=1{1 ч.}other{{n} ч.}}',
      },
    });
    expect([t('en', 'none', { n: 0 }), t('ru', 'shown', { n: 21 }), t('ru', 'fixed', { n: 21 })]).toEqual([
      'none',
      '21 час',
      '21 ч.',
    ]);
  });
});
