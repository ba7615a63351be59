import type { Message, StringTable } from '../../../shared/message.ts';
import { STRING_TABLE } from '../../../shared/release.ts';
import { parseJson } from '../json.ts';
import type { KindCompiler } from '../kind.ts';
import { decodeSource } from '../text.ts';
import { compileIcu } from './icu.ts';
import { encodeTable, tableKeys } from './table.ts';

export { compileIcu } from './icu.ts';
export { type Argument, MessageError, messageArguments, pluralStem } from './message.ts';
export { printIcu } from './print.ts';
export { encodeTable, mergeTables, stringTableProblem, tableKeys } from './table.ts';

const flatten = (value: unknown, key: string, locale: string): [string, Message][] =>
  typeof value === 'object' && value
    ? Object.entries(value).flatMap(([name, inner]) => flatten(inner, key ? `${key}.${name}` : name, locale))
    : value
      ? [[key, compileIcu(String(value), locale)]]
      : [];

export const compileStrings: KindCompiler = (context) =>
  context.each(
    context.files.map((file) => [file]),
    async ([file], { addBlob }) => {
      if (!file) return [];
      const locale = new Intl.Locale(file.relativePath.replace(/\.json$/, '').replaceAll('_', '-')).baseName;
      const { value } = parseJson(decodeSource(await file.read(), file.path), file.path);
      const table: StringTable = { format: 1, locale, messages: Object.fromEntries(flatten(value, '', locale)) };
      const variant = { ...addBlob(encodeTable(table), 'application/json'), when: { locale } };
      return [
        { name: STRING_TABLE, file: file.path, variant, defines: tableKeys(table).map((key) => `string/${key}`) },
      ];
    },
  );
