import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { newVisitor, openClient, serveSite, variableOf } from '../support/browser.ts';
import { startServer } from '../support/server.ts';

const ROOT = resolve(process.env.FRESHCOAT_CORPUS, 'harmony');

const list = (folder) => {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
};
const elementsOf = (folder, type) =>
  list(join(folder, 'element')).flatMap(
    (file) => JSON.parse(readFileSync(join(folder, 'element', file), 'utf8'))[type] ?? [],
  );

test.each(readdirSync(ROOT))('%s publishes unedited, and a page shows all of it', async (app) => {
  const resources = join(ROOT, app, 'resources');
  const base = join(resources, 'base');
  const server = await startServer();
  await server.publishFiles({ 'freshcoat.json': { paths: { resources } } });
  const page = await openClient(await newVisitor(), await serveSite(), server);

  for (const folder of readdirSync(resources).filter((name) => /^(base|[a-z]{2}(_[A-Z]{2})?)$/.test(name))) {
    const locale = folder === 'base' ? 'fr' : folder.replace('_', '-');
    const rules = new Intl.PluralRules(folder === 'base' ? 'en' : locale);
    const formOf = (forms) => (forms.find(({ quantity }) => quantity === rules.select(7)) ?? forms.at(-1)).value;
    const expected = [
      ...elementsOf(join(resources, folder), 'string').map(({ name, value }) => [`app.string.${name}`, value]),
      ...elementsOf(join(resources, folder), 'plural').map(({ name, value }) => [`app.plural.${name}`, formOf(value)]),
    ].map(([key, text]) => [key, text.replace(/%(\d\$)?[ds]/g, '7')]);
    await page.evaluate((locale) => fc.strings.setLocale(locale), locale);
    const shown = await page.evaluate(
      (pairs) => pairs.map(([key]) => [key, fc.strings.t(key, { count: 7, 0: 7, 1: 7, 2: 7 })]),
      expected,
    );
    expect(expected.length).toBeGreaterThan(0);
    expect(shown).toEqual(expected);
  }

  for (const { name, value } of elementsOf(base, 'color')) {
    expect(await variableOf(page, `--color-${name}`)).toBe(value.replace(/^#(..)(.{6})$/, '#$2$1'));
  }
  for (const { name, value } of elementsOf(base, 'float')) {
    expect(await variableOf(page, `--float-${name}`)).toBe(value.replace(/[vf]p$/, 'px'));
  }
  await page.emulateMedia({ colorScheme: 'dark' });
  for (const { name, value } of elementsOf(join(resources, 'dark'), 'color')) {
    await expect.poll(() => variableOf(page, `--color-${name}`)).toBe(value);
  }

  for (const file of list(join(base, 'media')).filter((name) => !name.endsWith('.json'))) {
    const name = `app.media.${file.replace(/\.\w+$/, '')}`;
    expect(await page.evaluate(async (name) => (await fc.load('image', name)).width, name), name).toBeGreaterThan(0);
  }
  expect(await page.evaluate('errors')).toEqual([]);
});
