import { compileSource } from '../../server/compile/index.ts';
import { negotiateLocale } from '../../shared/locale.ts';
import { partsToText, translate } from '../../shared/message.ts';
import { STRING_TABLE } from '../../shared/release.ts';
import { rankVariants } from '../../shared/variants.ts';
import { tempFolder } from '../support/folders.ts';

const PAGE = { scheme: 'light', device: 'desktop', orientation: 'landscape', density: 1 };

/** Compiles a source folder of `files`, and shows its strings as a page would. */
export async function compileFiles(files) {
  const { compiled, diagnostics } = await compileSource(await tempFolder(files));
  const lines = (wanted) =>
    diagnostics
      .filter(({ severity }) => severity === wanted)
      .map(({ file, line, message }) => `${file}${line ? `:${line}` : ''}: ${message}`);
  const bytesOf = async ({ hash }) => Buffer.from(await compiled.blob(hash).read());
  const jsonOf = async (ref) => JSON.parse((await bytesOf(ref)).toString());
  const resources = async (kind) => {
    const index = compiled?.release.packages.entry.indexes[kind];
    return index ? (await jsonOf(index)).resources : {};
  };
  const variants = (await resources('string'))[STRING_TABLE] ?? [];
  const tables = await Promise.all(variants.map(async (it) => ({ when: it.when, table: await jsonOf(it) })));

  function parts(wanted, key, values, conditions) {
    if (!compiled) throw new Error(lines('error').join('\n'));
    const { locales, defaultLocale } = compiled.release;
    const page = { ...PAGE, ...conditions, locale: negotiateLocale([wanted], locales, defaultLocale) };
    const ranked = rankVariants(tables, page, defaultLocale).map(({ table }) => table);
    return translate(ranked, key, values);
  }
  const t = (...args) => {
    const found = parts(...args);
    return found && partsToText(found);
  };
  return {
    compiled,
    errors: lines('error'),
    warnings: lines('warning'),
    notes: lines('note'),
    tables: tables.map(({ table }) => table),
    resources,
    bytesOf,
    jsonOf,
    parts,
    t,
  };
}
